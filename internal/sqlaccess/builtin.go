package sqlaccess

import (
	_ "embed"
	"slices"
	"strings"
	"sync"
)

// A builtin is the kind of a function that comes with the server or a common
// extension, and touches no table.
type builtin string

const (
	notBuiltin   builtin = ""
	scalar       builtin = "scalar"
	immutable    builtin = "immutable" // the same arguments give the same result
	aggregate    builtin = "aggregate"
	setReturning builtin = "set"
)

//go:embed builtins.txt
var builtinList string

var builtins = sync.OnceValue(func() map[string]builtin {
	kinds := map[string]builtin{}
	for line := range strings.Lines(builtinList) {
		name, kind, _ := strings.Cut(strings.TrimSpace(line), " ")
		kinds[name] = builtin(kind)
	}
	// These depend on settings only for types that keys do not have.
	for _, name := range []string{"concat", "concat_ws", "format", "length"} {
		kinds[name] = immutable
	}
	// Later servers and popular extensions outside contrib add the rest.
	for kind, names := range map[builtin]string{
		scalar: `array_reverse array_sample array_shuffle array_sort casefold crc32 crc32c date_add date_subtract
			erf erfc gamma lgamma pg_input_is_valid random_normal to_bin to_oct uuid_extract_timestamp
			uuid_extract_version uuidv4 uuidv7 uuid_generate_v7 cosine_distance inner_product l1_distance l2_distance
			l2_normalize vector_dims vector_norm time_bucket time_bucket_gapfill locf interpolate`,
		aggregate: `any_value json_agg_strict jsonb_agg_strict json_object_agg_strict jsonb_object_agg_strict
			json_object_agg_unique jsonb_object_agg_unique first last st_union st_collect st_extent st_makeline st_asmvt`,
	} {
		for name := range strings.FieldsSeq(names) {
			kinds[name] = kind
		}
	}
	return kinds
})

func (db *Database) builtin(name string) builtin {
	if kind := builtins()[name]; kind != notBuiltin {
		return kind
	}
	if strings.HasPrefix(name, "st_") && slices.Contains(db.catalog.Extensions(), "postgis") {
		return scalar
	}
	return notBuiltin
}

// generatesKeys reports whether each call of a built-in function gives a new value.
func generatesKeys(name string) bool {
	return slices.Contains([]string{
		"nextval", "gen_random_uuid", "uuid_generate_v1", "uuid_generate_v1mc", "uuid_generate_v4",
		"uuid_generate_v7", "uuidv4", "uuidv7",
	}, name)
}
