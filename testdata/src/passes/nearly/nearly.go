// Package nearly has no database, and a directive that is wrong all the same.
package nearly

/* want `^directive: ` */ //isolation:serialisable
func Close() {}
