package sqlgen_test

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"

	"github.com/pgorder/pgorder/profiler/pgtest"
	"github.com/pgorder/pgorder/sqlgen"
	"github.com/pgorder/pgorder/sqlgen/rule"
)

var inf = math.Inf(1)

// A scale is some values of a type, with the place of each in the unit of the widths.
var scales = []struct {
	typ, unit string
	places    map[string]float64
}{
	{"bigint", "", map[string]float64{"-9223372036854775808": -1e19, "0": 0, "1": 1, "3": 3, "9223372036854775807": 1e19}},
	{"numeric", "", map[string]float64{"0.0": 0, "0.5": 0.5, "1.50": 1.5, "2": 2, "NaN": inf}},
	{"real", "", map[string]float64{"-Infinity": -inf, "0": 0, "0.5": 0.5, "2": 2, "Infinity": inf}},
	{"date", "days", map[string]float64{"-infinity": -inf, "2024-02-28": 0, "2024-02-29": 1, "2024-03-02": 3, "infinity": inf}},
	{"time", "hours", map[string]float64{"00:00": 0, "00:30": 0.5, "02:00": 2, "23:00": 23, "24:00": 24}},
	{"timestamptz", "days", map[string]float64{"2024-03-30 12:00Z": 0, "2024-03-31 12:00Z": 1, "2024-03-31 12:00:00.000001Z": 1.000001, "infinity": inf}},
	{"interval", "days", map[string]float64{"1 year": 360, "361 days": 361, "11 mons 720 hours": 360, "1 year 2 days": 362}},
}

func TestBandQueriesFollowTheDefinition(t *testing.T) {
	if testing.Short() {
		t.Skip("it checks many random tables")
	}
	db := pgtest.Database(t)
	db.Exec("ALTER DATABASE " + db.Name + " SET TimeZone = 'Europe/Berlin'")
	conn, random := db.Connect(), rand.New(rand.NewPCG(4, 2))
	outcomes := map[bool]int{}
	for round := range rounds(140) {
		scale := scales[round%len(scales)]
		texts := slices.Sorted(maps.Keys(scale.places))
		lefts, places := make([]int, 4), make([]float64, 4)
		values := []string{"(-1, NULL::text, NULL::" + scale.typ + ")", "(-2, NULL, '" + texts[0] + "')", "(-3, '1', NULL)"}
		for i := range lefts {
			text := texts[random.IntN(len(texts))]
			lefts[i], places[i] = random.IntN(4), scale.places[text]
			values = append(values, fmt.Sprintf("(%d, '%d', '%s')", i, lefts[i], text))
		}
		db.Exec("DROP TABLE IF EXISTS t; CREATE TABLE t (id, a, b) AS VALUES " + strings.Join(values, ", "))
		for _, width := range []float64{0, 0.5, 1, 2, 30} {
			sign, direction := 1.0, ""
			if random.IntN(2) == 0 {
				sign, direction = -1, "desc"
			}
			breaks := func(p pair) bool {
				return lefts[p.First] <= lefts[p.Second] && sign*places[p.First] > sign*places[p.Second]+width
			}
			var want []string
			for second := range lefts {
				if slices.ContainsFunc([]int{0, 1, 2, 3}, func(first int) bool { return breaks(pair{0, first, second}) }) {
					want = append(want, strconv.Itoa(second))
				}
			}
			text := fmt.Sprintf("t: a orders b %s to within %v %s", direction, width, scale.unit)
			late := db.Query("SELECT id FROM (" + mustCheck(t, text, "id") + ") AS c ORDER BY id")
			scan := sqlgen.Scans("t WHERE true", []rule.Claim{mustParse(t, text).Claim}, []string{"id"}, 2)[0]
			pairs := collect(t, conn, scan.SQL, pgx.RowToStructByPos[pair])
			if !slices.Equal(late, want) || len(pairs) != min(len(want), 2) || slices.ContainsFunc(pairs, func(p pair) bool { return !breaks(p) }) {
				t.Fatalf("%s on %s: Check found %v and Scans %v, want %v", text, values, late, pairs, want)
			}
			outcomes[want == nil]++
		}
	}
	if min(outcomes[true], outcomes[false]) < 10 {
		t.Errorf("bands seldom held or seldom failed: %v", outcomes)
	}
}
