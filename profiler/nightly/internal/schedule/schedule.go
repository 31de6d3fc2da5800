// Package schedule says when runs are due, from a cron expression and a time zone.
//
// A run at a fixed time of day happens exactly once on the days when the clocks change: at the
// end of the gap if its time is left out, and the first time round if its time is repeated.
package schedule

import (
	"context"
	"time"

	"github.com/robfig/cron/v3"
)

// catchUp is how late a run may still start. Any later, and it could land in working hours.
const catchUp = time.Hour

const everyHour = 1<<24 - 1

// Schedule is a sequence of instants that every machine agrees on.
type Schedule struct {
	// Either spec or every is set.
	spec  *cron.SpecSchedule
	every time.Duration
	zone  *time.Location
}

// Next returns the first instant after t.
func (s *Schedule) Next(t time.Time) time.Time {
	t = t.In(s.zone)
	switch {
	case s.spec == nil:
		return t.Truncate(s.every).Add(s.every)
	case s.spec.Hour&everyHour == everyHour:
		return s.spec.Next(t)
	}
	for wall := s.spec.Next(wallClock(t)); !wall.IsZero(); wall = s.spec.Next(wall) {
		if next := s.firstReaching(wall); next.After(t) {
			return next
		}
	}
	return time.Time{}
}

// Due returns the latest instant up to now, if it is recent enough to run for.
func (s *Schedule) Due(now time.Time) (due time.Time, ok bool) {
	for t := s.Next(now.Add(-catchUp)); !t.IsZero() && !t.After(now); t = s.Next(t) {
		due, ok = t, true
	}
	return due, ok
}

// Each calls run once for each instant that is due, one call at a time, until ctx ends.
func (s *Schedule) Each(ctx context.Context, run func(due time.Time)) {
	var last time.Time
	for ctx.Err() == nil {
		now := time.Now()
		if due, ok := s.Due(now); ok && due.After(last) {
			last = due
			run(due)
			continue
		}
		// Timers stand still while a machine sleeps, and do not follow a clock that is set.
		select {
		case <-ctx.Done():
		case <-time.After(min(s.Next(now).Sub(now), time.Minute)):
		}
	}
}

// wallClock returns what t's clocks show, as a time in UTC, where no hour is left out or repeated.
func wallClock(t time.Time) time.Time {
	_, offset := t.Zone()
	return t.UTC().Add(time.Duration(offset) * time.Second)
}

// firstReaching returns the first instant at which the zone's clocks show wall or later.
func (s *Schedule) firstReaching(wall time.Time) time.Time {
	t := wall.Add(-24 * time.Hour).In(s.zone)
	for wallClock(t).Before(wall) {
		_, change := t.ZoneBounds()
		next := t.Add(wall.Sub(wallClock(t)))
		if change.After(t) && change.Before(next) {
			next = change
		}
		t = next
	}
	return t
}
