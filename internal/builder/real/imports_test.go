package real

// The packages in testdata need these, and go mod tidy does not look there.
import (
	_ "entgo.io/ent/dialect/sql/sqlgraph"
	_ "github.com/uptrace/bun"
)
