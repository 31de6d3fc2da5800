package rewrite

import (
	"slices"
	"strings"
)

// The built-in types whose operators the rewrites reason about, as pg_catalog names them.
const (
	date        = "date"
	timestamp   = "timestamp"
	timestamptz = "timestamptz"
	float       = "float8"
	boolean     = "bool"
)

var (
	integers = []string{"int2", "int4", "int8"}
	// exactNumbers are in order of width.
	exactNumbers = slices.Concat(integers, []string{"numeric"})
	numbers      = slices.Concat(exactNumbers, []string{"float4", float})
	strs         = []string{"text", "varchar"}
	collatable   = []string{"text", "varchar", "bpchar"}
	times        = []string{date, timestamp, timestamptz}
)

// extremeType has the types that min and max take, and the type that they return, as
// format_type prints it.
var extremeType = map[string]string{
	"int2": "smallint", "int4": "integer", "int8": "bigint", "numeric": "numeric",
	"float4": "real", float: "double precision", "text": "text", "varchar": "text", "bpchar": "bpchar",
	date: "date", timestamp: "timestamp without time zone", timestamptz: "timestamp with time zone",
	"time": "time without time zone", "interval": "interval",
}

// ends has the least and the greatest value of the types that have both.
var ends = map[string][2]string{
	"int2": {"-32768", "32767"}, "int4": {"-2147483648", "2147483647"},
	"int8": {"-9223372036854775808", "9223372036854775807"},
	date:   {"'-infinity'", "'infinity'"}, timestamp: {"'-infinity'", "'infinity'"}, timestamptz: {"'-infinity'", "'infinity'"},
	"float4": {"'-infinity'", "'NaN'"}, float: {"'-infinity'", "'NaN'"},
	"uuid": {"'00000000-0000-0000-0000-000000000000'", "'ffffffff-ffff-ffff-ffff-ffffffffffff'"},
}

// comparesInOwnOrder reports whether comparing a subject to a value keeps the subject's own
// order and equality. It does not if the subject is converted with loss: bigint to float,
// varchar to char, or a local time to an instant.
func comparesInOwnOrder(subject, value string) bool {
	switch subject {
	case "int2", "int4", "int8", "numeric":
		return slices.Contains(exactNumbers, value)
	case "float4", float:
		return slices.Contains(numbers, value)
	case "text", "varchar":
		return slices.Contains(strs, value)
	case date, timestamp:
		return value == date || value == timestamp
	case timestamptz:
		return slices.Contains(times, value)
	case "bpchar", "time", "interval", "uuid", boolean:
		return value == subject
	}
	return false
}

// sortAlike reports whether two columns compare to each other as each does to itself.
func sortAlike(a, b Column) bool {
	return a.Collation == b.Collation && comparesInOwnOrder(a.Base, b.Base) && comparesInOwnOrder(b.Base, a.Base)
}

func (c Column) deterministic() bool { return c.Collation == "" || c.Deterministic }

// identicalIfEqual reports whether one of a column's values can stand for any that equals it.
// It cannot for 1.0 and 1.00, 0 and -0, 'paris' and 'PARIS', or '1 mon' and '30 days'.
func (c Column) identicalIfEqual() bool {
	switch c.Base {
	case "numeric":
		return strings.HasPrefix(c.Type, "numeric(")
	case "bpchar":
		return strings.HasPrefix(c.Type, "character(") && c.deterministic()
	case "text", "varchar":
		return c.deterministic()
	case "":
		return c.Enum
	case "float4", float, "interval":
		return false
	}
	return true
}
