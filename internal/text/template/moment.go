package template

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// token matches the parts of a Moment.js format, longer ones first. Any other character stands for itself.
var token = regexp.MustCompile(`\[[^\[\]]*\]|\\.|LTS|LT|L{1,4}|l{1,4}|YYYY|YY|Y|Qo|Q|Mo|M{1,4}|DDDo|Do|D{1,4}|` +
	`do|d{1,4}|E|e|GGGG|GG|gggg|gg|Wo|WW?|wo|ww?|HH?|hh?|kk?|mm?|ss?|S{1,9}|A|a|ZZ?|X|x`)

// layouts are the tokens that Go's time package has too.
var layouts = map[string]string{
	"YYYY": "2006", "Y": "2006", "YY": "06", "MMMM": "January", "MMM": "Jan", "dddd": "Monday", "ddd": "Mon",
	"A": "PM", "a": "pm", "Z": "-07:00", "ZZ": "-0700",
	"LT": "3:04 PM", "LTS": "3:04:05 PM", "L": "01/02/2006", "LL": "January 2, 2006",
	"LLL": "January 2, 2006 3:04 PM", "LLLL": "Monday, January 2, 2006 3:04 PM",
	"l": "1/2/2006", "ll": "Jan 2, 2006", "lll": "Jan 2, 2006 3:04 PM", "llll": "Mon, Jan 2, 2006 3:04 PM",
}

// format writes a time as Moment.js does in English.
func format(t time.Time, pattern string) string {
	return token.ReplaceAllStringFunc(pattern, func(token string) string {
		if layout, ok := layouts[token]; ok {
			return t.Format(layout)
		}
		switch {
		case token[0] == '[':
			return token[1 : len(token)-1]
		case token[0] == '\\':
			return token[1:]
		case token[0] == 'S':
			return fmt.Sprintf("%03d000000", t.Nanosecond()/1e6)[:len(token)]
		case token == "dd":
			return t.Format("Mon")[:2]
		case token == "DDD":
			return strconv.Itoa(t.YearDay())
		case token == "DDDD":
			return fmt.Sprintf("%03d", t.YearDay())
		case token == "DDDo":
			return ordinal(int64(t.YearDay()))
		case token == "GG", token == "gg":
			return fmt.Sprintf("%02d", number(t, token[0])%100)
		case strings.HasSuffix(token, "o"):
			return ordinal(number(t, token[0]))
		}
		return fmt.Sprintf("%0*d", len(token), number(t, token[0]))
	})
}

// number returns what a letter of a format counts.
func number(t time.Time, letter byte) int64 {
	isoYear, isoWeek := t.ISOWeek()
	// An English week ends on Saturday, and belongs to the year in which it ends.
	saturday := t.AddDate(0, 0, int(time.Saturday-t.Weekday()))
	switch letter {
	case 'X':
		return t.Unix()
	case 'x':
		return t.UnixMilli()
	}
	return int64(map[byte]int{
		'Q': (int(t.Month()) + 2) / 3, 'M': int(t.Month()), 'D': t.Day(),
		'd': int(t.Weekday()), 'e': int(t.Weekday()), 'E': (int(t.Weekday())+6)%7 + 1,
		'G': isoYear, 'W': isoWeek, 'g': saturday.Year(), 'w': (saturday.YearDay() + 6) / 7,
		'H': t.Hour(), 'h': (t.Hour()+11)%12 + 1, 'k': (t.Hour()+23)%24 + 1, 'm': t.Minute(), 's': t.Second(),
	}[letter])
}

func ordinal(n int64) string {
	suffix := "th"
	if last := n % 10; last >= 1 && last <= 3 && n%100/10 != 1 {
		suffix = []string{"st", "nd", "rd"}[last-1]
	}
	return strconv.FormatInt(n, 10) + suffix
}
