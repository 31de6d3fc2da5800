package profiler

import (
	"context"
	"fmt"

	"github.com/dustin/go-humanize"

	"github.com/pgorder/pgorder/internal/words"
	"github.com/pgorder/pgorder/profiler/internal/read"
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
	return sample, j.noteSample(sample.Rows, asked.Of(sample.TableRows), forced, "was read")
}

// noteSample refuses a sample that the options rule out, and words one that stands in for the rows wanted.
func (j *job) noteSample(rows, wanted int64, forced bool, fate string) error {
	if j.options.Verify == VerifyAll && j.options.MaxError > 0 {
		return fmt.Errorf("%w, and %w", read.ErrTooLarge, errApproximateSample)
	}
	if j.shortage = ""; forced {
		j.shortage = fmt.Sprintf("about %s do not fit in --memory %s, so a sample of %s %s",
			words.Count(wanted, "row"), humanize.IBytes(uint64(j.memory)), words.Number(rows), fate)
	}
	return nil
}
