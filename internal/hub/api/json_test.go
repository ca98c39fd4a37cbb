package api

import (
	"bytes"
	"encoding/json"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/danielgtaylor/huma/v2"
)

var pieces = []string{"", "plain text of some length", `"`, `\`, "\n", "\r\t", "\x00\x1f\x7f", "\b\f", "<&>", "é", "😀", "\u2028\u2029", "\ufffd", "\xff", "\xe2\x82"}

// fill gives a value random content, with many parts left empty.
func fill(random *rand.Rand, v reflect.Value, depth int) {
	if !v.CanSet() && v.Kind() != reflect.Struct || depth > 6 || depth > 0 && random.IntN(4) == 0 {
		return
	}
	switch v.Kind() {
	case reflect.String:
		var text strings.Builder
		for range random.IntN(12) {
			text.WriteString(pieces[random.IntN(len(pieces))])
		}
		v.SetString(text.String())
	case reflect.Bool:
		v.SetBool(true)
	case reflect.Int, reflect.Int32, reflect.Int64:
		v.SetInt(random.Int64() >> random.IntN(64))
	case reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
		fill(random, v.Elem(), depth+1)
	case reflect.Interface:
		if v.NumMethod() == 0 {
			v.Set(reflect.ValueOf([]any{"a\n", 1.5, int64(7), true, map[string]any{"b": nil, "a": 1}}[random.IntN(5)]))
		}
	case reflect.Slice:
		if v.Type().Elem().Kind() != reflect.Uint8 {
			v.Set(reflect.MakeSlice(v.Type(), 3, 3).Slice(0, random.IntN(4)))
		}
		for i := range v.Len() {
			fill(random, v.Index(i), depth+1)
		}
	case reflect.Map:
		v.Set(reflect.MakeMap(v.Type()))
		for i := range random.IntN(3) {
			value := reflect.New(v.Type().Elem()).Elem()
			fill(random, value, depth+1)
			v.SetMapIndex(reflect.ValueOf(pieces[i+1]).Convert(v.Type().Key()), value)
		}
	case reflect.Struct:
		if v.Type() == reflect.TypeFor[time.Time]() && v.CanSet() {
			v.Set(reflect.ValueOf(time.UnixMicro(random.Int64N(1 << 52)).UTC()))
		}
		for i := range v.NumField() {
			fill(random, v.Field(i), depth+1)
		}
	}
}

func TestEveryTypeIsEncodedAsByTheStandardLibrary(t *testing.T) {
	a, err := New(Services{}, Config{})
	if err != nil {
		t.Fatal(err)
	}
	schemas, compared := a.huma.OpenAPI().Components.Schemas, 0
	for name := range schemas.Map() {
		random := rand.New(rand.NewPCG(1, 2))
		for range 100 {
			v := reflect.New(schemas.TypeFromRef("#/components/schemas/" + name))
			fill(random, v.Elem(), 0)
			for _, value := range []any{v.Interface(), v.Elem().Interface()} {
				var got, want bytes.Buffer
				if huma.DefaultJSONFormat.Marshal(&want, value) != nil {
					continue
				}
				var parsed [2]any
				err := encodeJSON(&got, value)
				if err != nil || json.Unmarshal(got.Bytes(), &parsed[0]) != nil || json.Unmarshal(want.Bytes(), &parsed[1]) != nil ||
					!reflect.DeepEqual(parsed[0], parsed[1]) {
					t.Fatalf("%s: %v\ngot  %s\nwant %s", name, err, &got, &want)
				}
				compared++
			}
		}
	}
	if compared < 10_000 {
		t.Errorf("only %d values were compared", compared)
	}
}
