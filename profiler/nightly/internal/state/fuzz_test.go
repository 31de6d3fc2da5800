package state_test

import (
	"bytes"
	"encoding/json"
	"testing"

	"github.com/pgorder/pgorder/profiler/nightly/internal/state"
)

func FuzzDecodeRecord(f *testing.F) {
	seed, err := json.Marshal(state.Record{FormatVersion: state.FormatVersion})
	if err != nil {
		f.Fatal(err)
	}
	f.Add(seed)
	f.Add([]byte(`{"format_version": 99, "layout": []}`))
	f.Fuzz(func(t *testing.T, data []byte) {
		// A record that opens must be the same after another night has stored it again.
		var stored [2][]byte
		for night := range stored {
			record, err := state.DecodeRecord(data)
			if err != nil && night == 0 {
				return
			}
			if err == nil {
				data, err = json.Marshal(record)
			}
			if err != nil {
				t.Fatalf("%s: %v", data, err)
			}
			stored[night] = data
		}
		if !bytes.Equal(stored[0], stored[1]) {
			t.Errorf("%s became %s", stored[0], stored[1])
		}
	})
}
