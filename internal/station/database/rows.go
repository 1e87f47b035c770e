package database

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"fmt"
	"strings"
	"time"
)

type querier interface {
	QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error)
}

// each scans a query's rows one by one into the fields of a T.
func each[T any](ctx context.Context, from querier, fields func(*T) []any, use func(T) error, query string, args ...any) error {
	rows, err := from.QueryContext(ctx, query, args...)
	if err != nil {
		return err
	}
	defer rows.Close()
	for rows.Next() {
		var row T
		if err := rows.Scan(fields(&row)...); err != nil {
			return err
		}
		if err := use(row); err != nil {
			return err
		}
	}
	return rows.Err()
}

// all never returns a nil list, which JSON would write as null.
func all[T any](ctx context.Context, from querier, fields func(*T) []any, query string, args ...any) ([]T, error) {
	list := []T{}
	err := each(ctx, from, fields, func(row T) error { list = append(list, row); return nil }, query, args...)
	return list, err
}

func one[T any](ctx context.Context, from querier, fields func(*T) []any, query string, args ...any) (row T, err error) {
	list, err := all(ctx, from, fields, query, args...)
	switch {
	case err != nil:
		return row, err
	case len(list) == 0:
		return row, ErrNotFound
	}
	return list[0], nil
}

func itself[T any](value *T) []any { return []any{value} }

// placeholders returns "$1, $2" and so on.
func placeholders(count int) string {
	names := make([]string, count)
	for i := range names {
		names[i] = fmt.Sprint("$", i+1)
	}
	return strings.Join(names, ", ")
}

// conditions builds a WHERE clause.
type conditions struct {
	terms []string
	args  []any
}

// add takes a term that ends where its argument goes.
func (c *conditions) add(term string, arg any) {
	c.args = append(c.args, arg)
	c.terms = append(c.terms, fmt.Sprint(term, " $", len(c.args)))
}

func (c *conditions) where() string {
	if len(c.terms) == 0 {
		return ""
	}
	return " WHERE " + strings.Join(c.terms, " AND ")
}

// ms reads and writes a time as milliseconds, and the zero time as 0.
type ms struct{ *time.Time }

// Value implements driver.Valuer.
func (m ms) Value() (driver.Value, error) {
	if m.IsZero() {
		return int64(0), nil
	}
	return m.UnixMilli(), nil
}

// Scan implements sql.Scanner.
func (m ms) Scan(column any) error {
	count, ok := column.(int64)
	if !ok {
		return fmt.Errorf("a time is stored as %T", column)
	}
	if *m.Time = (time.Time{}); count != 0 {
		*m.Time = time.UnixMilli(count).UTC()
	}
	return nil
}
