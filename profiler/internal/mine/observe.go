package mine

import (
	"context"

	"github.com/pgorder/pgorder/fastod"
	"github.com/pgorder/pgorder/sqlgen/profile"
)

// Observer is shown the rows of a table before they are searched. A table whose sample is drawn
// again is shown again. It must not keep r, whose memory is counted only during the search.
type Observer func(r *fastod.Relation, t *profile.Table)

type observerKey struct{}

// WithObserver returns a context in which [Table] calls the observer.
func WithObserver(ctx context.Context, observer Observer) context.Context {
	return context.WithValue(ctx, observerKey{}, observer)
}

func observe(ctx context.Context, r *fastod.Relation, t *profile.Table) {
	if observer, ok := ctx.Value(observerKey{}).(Observer); ok {
		observer(r, t)
	}
}
