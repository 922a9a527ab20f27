package schema

import "github.com/isolint/isolint/internal/source"

// A Source is a text of DDL.
type Source struct {
	Text string
	// Start is where Text begins. For a whole file only File need be set.
	Start source.Position
	// Fallback is set if the text only adds the tables that the sources before it
	// lack, with what it says about them. That is how tables that are described
	// elsewhere, such as an ORM's models, join a schema.
	Fallback bool
}

// Build follows the sources in order.
func Build(sources ...Source) *Catalog {
	return &Catalog{}
}

// Parse returns the catalog of one text, whose positions name schema.sql.
func Parse(ddl string) *Catalog {
	return Build(Source{Text: ddl, Start: source.Position{File: "schema.sql"}})
}
