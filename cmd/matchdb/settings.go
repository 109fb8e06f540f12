package main

import (
	"errors"
	"fmt"
	"strings"

	"matchdb/engine"
	"matchdb/engine/setting"
)

// settings is the flag that sets global variables, each as name=value.
type settings []string

func (s *settings) String() string { return strings.Join(*s, ";") }
func (*settings) Type() string     { return "settings" }

func (s *settings) Set(text string) error {
	for one := range strings.SplitSeq(text, ";") {
		if strings.TrimSpace(one) == "" {
			continue
		}
		if !strings.Contains(one, "=") {
			return errors.New("a setting is name=value")
		}
		*s = append(*s, one)
	}
	return nil
}

func (d *doors) parseSettings() (parsed []engine.Setting, _ error) {
	if d.slowQuery < 0 {
		return nil, errors.New("--slow-query cannot be negative")
	}
	for _, given := range append(settings{fmt.Sprintf("%s=%f", setting.SlowQueryTime.Name, d.slowQuery.Seconds())}, d.variables...) {
		name, value, _ := strings.Cut(given, "=")
		one, err := engine.ParseSetting(strings.TrimSpace(name), strings.TrimSpace(value))
		if err != nil {
			return nil, fmt.Errorf("--set %s: %w", given, err)
		}
		parsed = append(parsed, one)
	}
	return parsed, nil
}
