// Package real tests the models of the query builders against the libraries
// themselves. It is a module of its own, so that isolint does not depend on them.
package real
