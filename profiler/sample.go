package profiler

import (
	"context"
	"errors"
	"fmt"

	"github.com/dustin/go-humanize"

	"github.com/pgorder/pgorder/fastod"
	"github.com/pgorder/pgorder/profiler/internal/catalog"
	"github.com/pgorder/pgorder/profiler/internal/read"
	"github.com/pgorder/pgorder/profiler/internal/session"
	"github.com/pgorder/pgorder/profiler/internal/verify"
	"github.com/pgorder/pgorder/sqlgen/profile"
)

// draw plans the sample that was asked for or that memory forces, or returns nil to read every row.
func (j *job) draw(ctx context.Context, source *read.Source) (sample *read.Sample, err error) {
	lastResort := j.memory == j.db.memory.Total
	if !j.options.sampled() && j.fitting == 0 && (!lastResort || !j.table.Sampleable) {
		return sample, nil
	}
	size, err := source.Size(ctx)
	if err != nil {
		return nil, err
	}
	asked := read.Amount{Rows: j.options.SampleRows, Share: j.options.SampleShare}
	amount, wanted := asked, asked.Of(size.Rows)
	if lastResort && j.fitting == 0 && wanted > j.maxRows() {
		j.fitting = max(withHeadroom(j.maxRows()), 1)
	}
	forced := j.fitting > 0 && j.fitting < wanted
	if forced {
		amount.Rows = j.fitting
	}
	if sample, err = source.Draw(ctx, size, amount, j.options.Seed); sample == nil {
		return nil, err
	}
	if j.options.Verify == VerifyAll && j.options.MaxError > 0 {
		return nil, fmt.Errorf("%w, and %w", read.ErrTooLarge, errApproximateSample)
	}
	if forced {
		j.shortage = fmt.Sprintf("about %s rows do not fit in --memory %s, so a sample of %s was read",
			humanize.Comma(asked.Of(sample.TableRows)), humanize.IBytes(uint64(j.memory)), humanize.Comma(sample.Rows))
	}
	return sample, nil
}

// refinement searches a sample and verifies the result on the whole table, again and again
// with the rows that broke it, all in one snapshot.
type refinement struct {
	*job
	tx       *session.Tx
	source   *read.Source
	sample   *read.Sample
	relation *fastod.Relation
	verifier *verify.Candidates

	// stopped is the limit that a search met. Later ones go no deeper than it did.
	stopped profile.Limit
	depth   fastod.Depth
}

func (r *refinement) run(ctx context.Context) error {
	if err := r.prepare(ctx); err != nil {
		return err
	}
	test := r.verifier.Top
	if r.options.Verify == VerifyAll {
		test = r.verifier.All
	}
	for gaveUp := false; ; {
		if err := r.searchSample(ctx); err != nil || gaveUp {
			return err
		}
		broken, err := test(ctx, &r.result, r.relation)
		if gaveUp = err != nil; gaveUp && !r.canDoWithout(ctx, err) {
			return fmt.Errorf("verifying the sample: %w", err)
		}
		if !broken {
			r.verifier.Mark(&r.result)
			return nil
		}
		r.relation = nil // to make room for the next
		if r.relation, err = r.read(ctx, r.source, r.sample, r.verifier.Witnesses); err != nil {
			return err
		}
	}
}

func (r *refinement) prepare(ctx context.Context) error {
	// The snapshot has to outlast the searches, during which the server has nothing to do.
	if err := r.tx.Set(ctx, "idle_in_transaction_session_timeout", "0"); err != nil {
		return err
	}
	// A key is taken on trust only if it is declared in this snapshot.
	tables, err := catalog.Describe(ctx, r.tx, []uint32{r.table.OID})
	if err != nil {
		return err
	}
	var keys [][]string
	for _, table := range tables {
		keys = table.DeclaredKeys()
	}
	r.depth, r.verifier = r.options.depth(), verify.NewCandidates(r.tx, r.source, r.result.ColumnNames(), keys)
	r.verifier.Progress = func(done, total int) { r.report(Event{Stage: Verifying, Done: int64(done), Total: int64(total)}) }
	return nil
}

func (r *refinement) searchSample(ctx context.Context) error {
	if err := r.search(ctx, r.relation, r.depth); err != nil {
		return err
	}
	t := &r.result
	if t.Stopped != "" {
		r.stopped, r.depth = t.Stopped, fastod.UpTo(t.SearchedContext)
	} else if !t.Complete {
		t.Stopped = r.stopped
	}
	r.verifier.Mark(t)
	return nil
}

// canDoWithout reports whether the sample's own findings are worth keeping after a failure to
// verify them, such as a timeout. They are labelled as what they are.
func (r *refinement) canDoWithout(ctx context.Context, err error) bool {
	if r.options.Verify == VerifyAll || errors.Is(err, verify.ErrNoWitness) || !r.tx.Survived(ctx, err) {
		return false
	}
	r.report(Event{Stage: Verifying, Notice: "some findings stay unverified: " + session.Explain(ctx, err).Error()})
	return true
}
