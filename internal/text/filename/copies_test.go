package filename_test

import (
	"fmt"
	"testing"

	"github.com/felloe/felloe/internal/text/filename"
)

func TestTheOriginalOfACopy(t *testing.T) {
	for stem, want := range map[string]string{
		"Pay (Bob's conflicted copy 2026-12-24)":    "Pay true",
		"Pay (2026) (conflicted copy)":              "Pay (2026) true",
		"Pay.sync-conflict-20261224-101010-ABCDEFG": "Pay true",
		"Pay - Copy (2)":                            "Pay true",
		"Pay copy":                                  "Pay true",
		"Pay.md.orig":                               "Pay true",
		"Pay 2":                                     "Pay false",
		"Pay (1)":                                   "Pay false",
		"Pay 2026":                                  " false",
		"Pay":                                       " false",
	} {
		if original, sure := filename.Original(stem); fmt.Sprint(original, " ", sure) != want {
			t.Errorf("%s: got %q, %v", stem, original, sure)
		}
	}
}
