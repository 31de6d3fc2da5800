package sqlgen

import (
	"slices"
	"strconv"
	"strings"

	"github.com/pgorder/pgorder/internal/set"
	"github.com/pgorder/pgorder/internal/sortkey"
	"github.com/pgorder/pgorder/sqlgen/quote"
	"github.com/pgorder/pgorder/sqlgen/rule"
)

// neighbours is a subquery that sorts rows and puts each beside the one before it.
// It gains its columns as conditions on it are written.
type neighbours struct {
	partition []string
	order     []rule.Key
	// tiesFall says that the order makes every split of an ordering look like a swap.
	tiesFall bool

	outputs []string
	aliases map[string]string // the output name of each expression
	taken   map[string]bool
}

// newNeighbours keeps the names of the columns from being used for anything else.
func newNeighbours(partition []string, order []rule.Key, columns []string) *neighbours {
	n := &neighbours{partition: partition, order: order, aliases: map[string]string{}, taken: map[string]bool{}}
	for _, column := range columns {
		n.taken[column] = true
	}
	return n
}

// fresh returns a quoted name that nothing else in the query has.
func (n *neighbours) fresh(parts ...string) string {
	name := quote.Name(parts...)
	for i := 2; n.taken[name]; i++ {
		name = quote.Name(append(slices.Clip(parts), strconv.Itoa(i))...)
	}
	n.taken[name] = true
	return quote.Ident(name)
}

// output returns the name of an expression in the subquery's result.
func (n *neighbours) output(expression string, name ...string) string {
	if _, ok := n.aliases[expression]; !ok {
		n.aliases[expression] = n.fresh(name...)
		n.outputs = append(n.outputs, expression+" AS "+n.aliases[expression])
	}
	return n.aliases[expression]
}

func (n *neighbours) current(column string) string {
	name := quote.Ident(column)
	if _, ok := n.aliases[name]; !ok {
		n.aliases[name] = name
		n.outputs = append(n.outputs, name)
	}
	return name
}

func (n *neighbours) previous(column string) string {
	return n.output(lag(quote.Ident(column)), "previous", column)
}

func (n *neighbours) hasPrevious() string {
	return n.output(lag("true"), "has_previous")
}

func lag(expression string) string {
	return "lag(" + expression + ") OVER sorted"
}

// compare sets the previous row's keys against the current row's. Descending keys change sides.
func (n *neighbours) compare(operator string, keys []rule.Key) string {
	left, right := make([]string, len(keys)), make([]string, len(keys))
	for i, key := range keys {
		right[i], left[i] = n.current(key.Column), n.previous(key.Column)
		if key.Desc {
			left[i], right[i] = right[i], left[i]
		}
	}
	return record(left) + " " + operator + " " + record(right)
}

func record(fields []string) string {
	return "ROW(" + strings.Join(fields, ", ") + ")::record"
}

// agree is "" where the partition already sees to it.
func (n *neighbours) agree(keys []rule.Key) string {
	columns := set.Without(rule.Columns(keys), n.partition)
	if len(columns) == 0 {
		return ""
	}
	return n.compare("=", rule.Ascending(columns...))
}

func (n *neighbours) differ(keys []rule.Key) string {
	return n.compare("<>", rule.Ascending(rule.Columns(keys)...))
}

func (n *neighbours) falls(keys []rule.Key) string {
	return n.compare(">", keys)
}

// breaks returns conditions, any of which shows that the two rows break c.
func (n *neighbours) breaks(c rule.Claim) []string {
	switch c.Form {
	case rule.Orders:
		return n.orSplit(c, n.falls(c.Right))
	case rule.OrdersEach:
		return n.orSplit(c, n.eachFalls(c.Right)...)
	case rule.Alike:
		first, others := c.Right[:1], c.Right[1:]
		conditions := []string{n.split(first, others)}
		for i := range others {
			conditions = append(conditions, and(n.compare(">=", others[i:i+1]), n.differ(first)))
		}
		return conditions
	case rule.Determines:
		return []string{n.split(c.Left, c.Right)}
	case rule.Compatible:
		return []string{and(n.falls(rising(c.Right)[1:]), n.agree(c.Left))}
	case rule.Unique:
		return []string{n.agree(c.Left)}
	default:
		return []string{"true"} // A form that neighbours cannot test must not pass.
	}
}

func (n *neighbours) orSplit(c rule.Claim, swaps ...string) []string {
	if n.tiesFall {
		return swaps
	}
	return append(swaps, n.split(c.Left, c.Right))
}

func (n *neighbours) split(left, right []rule.Key) string {
	return and(n.agree(left), n.differ(right))
}

func (n *neighbours) eachFalls(keys []rule.Key) []string {
	conditions := make([]string, len(keys))
	for i := range keys {
		conditions[i] = n.falls(keys[i : i+1])
	}
	return conditions
}

// sql returns the subquery, indented. Call it after all conditions are written.
func (n *neighbours) sql(from string) string {
	var window []string
	if len(n.partition) > 0 {
		window = append(window, "PARTITION BY "+quote.Idents(n.partition))
	}
	if len(n.order) > 0 {
		window = append(window, "ORDER BY "+sortkey.SQL(n.order))
	}
	return "  SELECT " + strings.Join(n.outputs, ",\n         ") + "\n" +
		"  FROM " + from + "\n" +
		"  WINDOW sorted AS (" + strings.Join(window, " ") + ")"
}

// and joins conditions, of which "" is the one that is always true.
func and(conditions ...string) string {
	return strings.Join(set.Without(conditions, []string{""}), " AND ")
}
