package pgserver

import (
	"context"
	"errors"
)

func download(context.Context, int, func(string)) (string, error) {
	return "", errors.New("none can be fetched")
}
