package finding

import "slices"

// A Category is a kind of finding, as directives and reports spell it.
type Category string

// The categories. The anomalies come first, worst first.
const (
	LostUpdate         Category = "lost-update"
	WriteSkew          Category = "write-skew"
	Phantom            Category = "phantom"
	ReadOnlyAnomaly    Category = "read-only-anomaly"
	ReadSkew           Category = "read-skew"
	LevelMismatch      Category = "level-mismatch"
	OutsideTransaction Category = "outside-transaction"
	NoRetry            Category = "no-retry"
	OverIsolated       Category = "over-isolated"
	Unanalyzed         Category = "unanalyzed"
	Directive          Category = "directive"
)

// Anomalies returns the categories that say a transaction is not robust, worst first.
func Anomalies() []Category {
	return []Category{LostUpdate, WriteSkew, Phantom, ReadOnlyAnomaly, ReadSkew}
}

// Categories returns every category, in the order of the manual.
func Categories() []Category {
	return append(Anomalies(), LevelMismatch, OutsideTransaction, NoRetry, OverIsolated, Unanalyzed, Directive)
}

// ParseCategory returns the category spelled name.
func ParseCategory(name string) (Category, bool) {
	return Category(name), slices.Contains(Categories(), Category(name))
}

// IsAnomaly reports whether c is one of Anomalies.
func (c Category) IsAnomaly() bool { return slices.Contains(Anomalies(), c) }
