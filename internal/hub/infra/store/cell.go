package store

import (
	"encoding/json"
	"fmt"
	"reflect"
	"slices"
	"time"
)

// cell stores one column in its field. A NULL leaves the field as it is.
type cell struct{ field reflect.Value }

func (c *cell) target() reflect.Value {
	if c.field.Kind() != reflect.Pointer {
		return c.field
	}
	c.field.Set(reflect.New(c.field.Type().Elem()))
	return c.field.Elem()
}

func (c *cell) setText(text string) error {
	switch field := c.target(); field.Kind() {
	case reflect.String:
		field.SetString(text)
	case reflect.Interface:
		field.Set(reflect.ValueOf(text))
	default:
		return json.Unmarshal([]byte(text), field.Addr().Interface())
	}
	return nil
}

func (c *cell) setInt(number int64) {
	switch field := c.target(); field.Kind() {
	case reflect.Bool:
		field.SetBool(number != 0)
	case reflect.Struct:
		*field.Addr().Interface().(*time.Time) = time.UnixMicro(number).UTC()
	case reflect.Interface:
		field.Set(reflect.ValueOf(number))
	default:
		field.SetInt(number)
	}
}

func (c *cell) setFloat(number float64) {
	if field := c.target(); field.CanFloat() {
		field.SetFloat(number)
	} else {
		field.Set(reflect.ValueOf(number))
	}
}

// Scan takes any value that a driver gives.
func (c *cell) Scan(src any) error {
	switch v := src.(type) {
	case nil:
	case string:
		return c.setText(v)
	case int64:
		c.setInt(v)
	case float64:
		c.setFloat(v)
	case bool:
		c.target().Set(reflect.ValueOf(v))
	case []byte:
		c.target().Set(reflect.ValueOf(slices.Clone(v)))
	default:
		return fmt.Errorf("cannot store %T in %s", src, c.field.Type())
	}
	return nil
}
