package setting

import (
	"strconv"

	"matchdb/internal/sqlerr"
	"matchdb/sql/collation"
)

// The variables that hold a collation. Those of a character set hold its default one.
var (
	ConnectionCollation = collationVariable("collation_connection")
	DatabaseCollation   = collationVariable("collation_database")
	ServerCollation     = collationVariable("collation_server")
	DatabaseCharset     = charsetOf("character_set_database", DatabaseCollation)
	ClientCharset       = define(Variable{Name: "character_set_client", Kind: Text, Default: CharsetValue(collation.UTF8MB4), admit: admitClientCharset})
	// ResultsCharset is NULL if text goes out in its own.
	ResultsCharset = define(Variable{Name: "character_set_results", Kind: Text, Default: CharsetValue(collation.UTF8MB4), admit: admitResultsCharset})
)

func init() {
	charsetOf("character_set_connection", ConnectionCollation)
	charsetOf("character_set_server", ServerCollation)
}

// CollationValue returns a collation as a variable holds it.
func CollationValue(id collation.ID) Value { return Value{Number: int64(id), Text: id.Name()} }

// CharsetValue returns a character set as a variable holds it.
func CharsetValue(charset collation.Charset) Value {
	return Value{Number: int64(charset.Default()), Text: charset.Name()}
}

func collationVariable(name string) *Variable {
	return define(Variable{Name: name, Kind: Text, Default: CollationValue(collation.Default), admit: func(value Value) (Value, error) {
		if value.IsNull {
			return value, refusal(name, "NULL")
		}
		if collation.IsRefused(value.Text) {
			return value, sqlerr.Unsupported("the collation %s", value.Text)
		}
		id, isKnown := collation.Named(value.Text)
		if !isKnown {
			if id, isKnown = numbered(value.Text); !isKnown {
				return value, sqlerr.New(sqlerr.UnknownCollation, "Unknown collation: '%.64s'", value.Text)
			}
		}
		return CollationValue(id), nil
	}})
}

func numbered(text string) (collation.ID, bool) {
	number, err := strconv.ParseUint(text, 10, 16)
	id, isKnown := collation.Numbered(int(number))
	return id, isKnown && err == nil
}

func charsetOf(name string, holder *Variable) *Variable {
	return define(Variable{
		Name: name, Kind: Text, holder: holder,
		shown: func(value Value) Value { return CharsetValue(collation.ID(value.Number).Charset()) },
		admit: func(value Value) (Value, error) {
			charset, err := charsetIn(name, value)
			if err != nil {
				return value, err
			}
			return CollationValue(charset.Default()), nil
		},
	})
}

func charsetIn(variable string, value Value) (collation.Charset, error) {
	if value.IsNull {
		return 0, refusal(variable, "NULL")
	}
	if collation.IsRefused(value.Text) {
		return 0, sqlerr.Unsupported("the character set %s", value.Text)
	}
	if charset, isKnown := collation.CharsetNamed(value.Text); isKnown {
		return charset, nil
	}
	if id, isKnown := numbered(value.Text); isKnown {
		return id.Charset(), nil
	}
	return 0, sqlerr.New(sqlerr.UnknownCharacterSet, "Unknown character set: '%.64s'", value.Text)
}

func admitClientCharset(value Value) (Value, error) {
	charset, err := charsetIn("character_set_client", value)
	if err != nil {
		return value, err
	}
	if !charset.MayBeClients() {
		return value, refusal("character_set_client", charset.Name())
	}
	return CharsetValue(charset), nil
}

func admitResultsCharset(value Value) (Value, error) {
	if value.IsNull {
		return value, nil
	}
	charset, err := charsetIn("character_set_results", value)
	if err != nil {
		return value, err
	}
	return CharsetValue(charset), nil
}

// SetNames makes a collation the connection's, and its character set that of statements and results.
func (s *Values) SetNames(id collation.ID) error {
	charset, err := admitClientCharset(CharsetValue(id.Charset()))
	if err == nil {
		s.Set(ClientCharset, charset)
		s.Set(ResultsCharset, charset)
		s.Set(ConnectionCollation, CollationValue(id))
	}
	return err
}
