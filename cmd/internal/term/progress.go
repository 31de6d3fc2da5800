package term

import (
	"fmt"
	"io"
	"strings"
	"sync"
	"time"

	"github.com/vbauerster/mpb/v8"
	"github.com/vbauerster/mpb/v8/decor"
)

const (
	// barDelay keeps quick tasks from flashing a bar.
	barDelay  = 150 * time.Millisecond
	barWidth  = 24
	nameWidth = 32
)

// Progress shows work as it goes: a bar for each running task on a terminal, and elsewhere
// a plain line for each task that ends. It is safe for concurrent use.
type Progress struct {
	mu  sync.Mutex
	out io.Writer
	// bars is nil without a terminal, and after Close.
	bars                    *mpb.Progress
	running                 map[*Task]*mpb.Bar
	quiet                   bool
	expected, started, done int
}

// NewProgress returns a Progress for a number of tasks, or 0 if that is unknown.
// A quiet one shows only what is written to it.
func NewProgress(out io.Writer, tasks int, quiet bool) *Progress {
	p := &Progress{out: out, quiet: quiet, expected: tasks, running: map[*Task]*mpb.Bar{}}
	if _, ok := terminal(out); ok && !quiet {
		p.bars = mpb.New(mpb.WithOutput(out), mpb.WithRefreshRate(100*time.Millisecond))
	}
	return p
}

// Write prints whole lines above the bars.
func (p *Progress) Write(lines []byte) (int, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.bars != nil {
		return p.bars.Write(lines)
	}
	return p.out.Write(lines)
}

// Close takes the bars off the screen. Call it before printing results.
func (p *Progress) Close() {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.bars != nil {
		for _, bar := range p.running {
			bar.Abort(true)
		}
		p.bars.Wait()
		p.bars = nil
	}
}

// Task is one piece of work, such as a table.
type Task struct {
	progress *Progress
	name     string
	number   int
	timer    *time.Timer
	// ended is guarded by the Progress's lock, and the rest by mu.
	ended bool

	mu           sync.Mutex
	stage        string
	count, total int64
}

// Start begins a task.
func (p *Progress) Start(name string) *Task {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.started++
	t := &Task{progress: p, name: Safe(name), number: p.started}
	t.timer = time.AfterFunc(barDelay, t.show)
	return t
}

// Update says what the task is doing, and how far along that is. A total of 0 is unknown.
func (t *Task) Update(stage string, count, total int64) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.stage, t.count, t.total = stage, count, total
}

// Done ends the task. Without a terminal, it prints the name and the summary, if there is one.
func (t *Task) Done(summary string) {
	t.timer.Stop()
	p := t.progress
	p.mu.Lock()
	defer p.mu.Unlock()
	t.ended = true
	p.done++
	if bar := p.running[t]; bar != nil {
		bar.Abort(true)
		delete(p.running, t)
	}
	if p.bars == nil && !p.quiet && summary != "" {
		fmt.Fprintf(p.out, "%s%s: %s\n", p.position(p.done), t.name, Safe(summary))
	}
}

func (p *Progress) position(n int) string {
	if p.expected < 2 {
		return ""
	}
	return fmt.Sprintf("[%d/%d] ", n, p.expected)
}

func (t *Task) show() {
	p := t.progress
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.bars == nil || t.ended {
		return
	}
	bar, err := p.bars.Add(0, mpb.BarFillerFunc(t.fill), mpb.BarWidth(barWidth),
		mpb.PrependDecorators(decor.Name(p.position(t.number)+t.name, decor.WC{W: nameWidth, C: decor.DSyncSpaceR})),
		mpb.AppendDecorators(decor.Elapsed(decor.ET_STYLE_GO, decor.WCSyncSpaceR), decor.Any(t.describe)))
	if err == nil {
		p.running[t] = bar
	}
}

func (t *Task) describe(decor.Statistics) string {
	t.mu.Lock()
	defer t.mu.Unlock()
	return Safe(t.stage)
}

// fill draws the share that is done, or a moving mark while that is unknown.
func (t *Task) fill(w io.Writer, stats decor.Statistics) error {
	t.mu.Lock()
	defer t.mu.Unlock()
	width := max(1, min(barWidth, stats.AvailableWidth))
	from := int(time.Now().UnixMilli()/100) % width
	to := min(width, from+3)
	if t.total > 0 {
		from, to = 0, int(int64(width)*min(max(t.count, 0), t.total)/t.total)
	}
	_, err := io.WriteString(w, strings.Repeat("─", from)+strings.Repeat("█", to-from)+strings.Repeat("─", width-to))
	return err
}
