package examine

import (
	"fmt"
	"testing"
	"time"
)

func TestSecondsPrintShort(t *testing.T) {
	if got := fmt.Sprint(Seconds(2962 * time.Millisecond)); got != "2.962" {
		t.Errorf("got %s, want 2.962", got)
	}
}
