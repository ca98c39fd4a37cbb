package likeness_test

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/felloe/felloe/internal/text/likeness"
)

func words(prefix string, from, to int) string {
	var text strings.Builder
	for n := from; n < to; n++ {
		fmt.Fprintf(&text, "%s%d ", prefix, n)
	}
	return text.String()
}

func TestCopies(t *testing.T) {
	const pay = "Salaries rise by four percent in March.\nDana leaves in June, and nobody knows yet.\n"
	const chinese = "三月份所有员工的工资将上涨百分之四，但是这件事情目前还没有人知道。"
	for name, c := range map[string]struct {
		text, source string
		want         bool
	}{
		"the same":                    {pay, pay, true},
		"with a line added":           {pay + "Tell the board first.\n", pay, true},
		"in another layout":           {"- " + strings.ToUpper(strings.ReplaceAll(pay, " ", "\n")), pay, true},
		"inside a long text":          {words("a", 0, 900) + pay, pay, true},
		"a part of a long text":       {words("a", 4000, 4400), words("a", 0, 9000), true},
		"a long text, edited":         {words("a", 0, 6000) + words("b", 0, 3000), words("a", 0, 9000), true},
		"a tiny text, edited":         {"secret one", "secret two", true},
		"Chinese, edited":             {strings.Replace(chinese, "四", "五", 1) + "请保密。", chinese, true},
		"another text":                {"The tyre holds the felloes, and they hold the spokes.", pay, false},
		"another in Chinese":          {"今天的天气很好，所有的人都在公园里散步，但是没有下雨。", chinese, false},
		"one sentence quoted":         {words("b", 0, 200) + words("a", 0, 20), words("a", 0, 200), false},
		"a long text that starts so":  {"todo " + words("a", 0, 50), "todo", false},
		"a few words of a long text":  {"a7 a8 a9", words("a", 0, 200), false},
		"nothing":                     {"", "", false},
		"nothing but punctuation too": {"---\n", "---\n", false},
	} {
		if got := likeness.Copies(likeness.Of(c.text), likeness.Of(c.source).Sample()); got != c.want {
			t.Errorf("%s: got %v", name, got)
		}
	}
}

func TestATemplateRevealsNothing(t *testing.T) {
	template := words("t", 0, 60)
	known := func() likeness.Print { return likeness.Of(template + "lunch on Friday") }
	secret := likeness.Of(template + "Dana leaves")
	if likeness.Reveals(likeness.Of(template+"new chairs"), secret, known) {
		t.Error("another note from the template passed for a copy")
	}
	if !likeness.Reveals(likeness.Of(template+"Dana leaves soon"), secret, known) {
		t.Error("a copy passed for another note from the template")
	}
}

func TestWhatATemplateFillsInRevealsNothing(t *testing.T) {
	form := func(when string) likeness.Print { return likeness.Of("Date: " + when + "\n" + words("t", 0, 30)) }
	known := func() likeness.Print { return form("{{date}} {{time}}") }
	if likeness.Reveals(form("2026-12-24 09:30"), form("2026-12-24 09:15"), known) {
		t.Error("two notes of one day passed for copies")
	}
}

func TestTheNearestIsFoundAmongManyFromOneTemplate(t *testing.T) {
	var index likeness.Index[int]
	text := func(n int) likeness.Print {
		return likeness.Of(words("t", 0, 60) + words(fmt.Sprint("n", n, "x"), 0, 5))
	}
	for n := range 500 {
		index.Add(n, text(n))
	}
	for _, n := range []int{0, 49, 50, 499} {
		if got := index.Nearest(text(n))[0].Value; got != n {
			t.Errorf("the nearest to %d is %d", n, got)
		}
	}
}

func TestAPrintSurvivesJSON(t *testing.T) {
	want := likeness.Of(words("a", 0, 9))
	data, _ := json.Marshal(want)
	var got likeness.Print
	if err := json.Unmarshal(data, &got); err != nil || !slices.Equal(got, want) {
		t.Errorf("got %v, %v", got, err)
	}
}
