package tck

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/cucumber/godog"

	"matchdb/cypher"
	"matchdb/cypher/fault"
	"matchdb/cypher/graph"
	"matchdb/cypher/value"
	"matchdb/engine"
	"matchdb/engine/enginetest"
)

// scenario runs the steps of one. Its tables are made when the query under test is known.
type scenario struct {
	db      *enginetest.DB
	session *enginetest.Session
	root    string

	setup      []string
	parameters map[string]any
	tables     []table
	before     state

	query   string
	columns []string
	rows    [][]any
	err     error
	effects map[string]int
	// driven is nil after a control query.
	driven   *driven
	counters graph.Counters
}

func (s *scenario) define(ctx *godog.ScenarioContext) {
	ctx.Step(`^(?:an empty|any) graph$`, func() {})
	ctx.Step(`^the (binary-tree-\d) graph$`, func(name string) error {
		text, err := os.ReadFile(filepath.Join(s.root, "graphs", name, name+".cypher"))
		s.setup = append(s.setup, string(text))
		return err
	})
	ctx.Step(`^having executed:$`, func(text *godog.DocString) { s.setup = append(s.setup, text.Content) })
	ctx.Step(`^parameters are:$`, s.setParameters)
	ctx.Step(`^there exists a procedure ([\w.]+)\((.*?)\) :: \((.*)\) ?:$`, s.addProcedure)
	ctx.Step(`^executing query:$`, s.execute)
	ctx.Step(`^executing control query:$`, func(text *godog.DocString) {
		s.run(text.Content)
		s.driven = nil
	})
	ctx.Step(`^the result should be(, in any order|, in order)?( \(ignoring element order for lists\))?:$`, s.checkRows)
	ctx.Step(`^the result should be empty$`, func() error {
		if s.err == nil && len(s.rows) > 0 {
			return fmt.Errorf("got %d rows, and wanted none", len(s.rows))
		}
		if s.err == nil && s.driven != nil && (s.driven.err != nil || len(s.driven.rows) > 0) {
			return errors.Join(fmt.Errorf("got %d rows over Bolt, and wanted none", len(s.driven.rows)), s.driven.err)
		}
		return s.err
	})
	ctx.Step(`^no side effects$`, func() error { return s.checkEffects(&godog.Table{}) })
	ctx.Step(`^the side effects should be:$`, s.checkEffects)
	ctx.Step(`^an? (\w+) should be raised at (compile time|runtime|any time): (.+)$`, s.checkError)
}

func (s *scenario) setParameters(table *godog.Table) (err error) {
	s.parameters = map[string]any{}
	for i := 0; i < len(table.Rows) && err == nil; i++ {
		s.parameters[table.Rows[i].Cells[0].Value], err = readValue(table.Rows[i].Cells[1].Value)
	}
	return err
}

func readRows(table *godog.Table) (rows [][]any, err error) {
	for _, row := range table.Rows[1:] {
		values := make([]any, len(row.Cells))
		for i, cell := range row.Cells {
			if values[i], err = readValue(cell.Value); err != nil {
				return nil, err
			}
		}
		rows = append(rows, values)
	}
	return rows, nil
}

var (
	field      = regexp.MustCompile(`(\w+) :: (\w+)`)
	fieldTypes = map[string]value.Types{"STRING": value.Strings, "INTEGER": value.Integers, "FLOAT": value.Numbers, "NUMBER": value.Numbers}
)

func (s *scenario) addProcedure(name, inputs, outputs string, table *godog.Table) error {
	fields := func(text string) (columns []cypher.Column) {
		for _, found := range field.FindAllStringSubmatch(text, -1) {
			columns = append(columns, cypher.Column{Name: found[1], Types: fieldTypes[found[2]]})
		}
		return columns
	}
	rows, err := readRows(table)
	s.db.AddProcedure(&cypher.Procedure{Name: name, Inputs: fields(inputs), Outputs: fields(outputs), Run: func(_ *graph.Graph, args []any) (found [][]any, _ error) {
		for _, row := range rows {
			if value.Order(args, row[:len(args)]) == 0 {
				found = append(found, row[len(args):])
			}
		}
		return found, nil
	}})
	return err
}

func (s *scenario) Columns(columns []cypher.Column) error {
	for _, column := range columns {
		s.columns = append(s.columns, column.Name)
	}
	return nil
}

func (s *scenario) Row(row []any) error {
	s.rows = append(s.rows, row)
	return nil
}

func (s *scenario) run(text string) {
	s.columns, s.rows = nil, nil
	summary, err := s.session.Cypher(context.Background(), engine.CypherRequest{Text: text, Parameters: s.parameters}, s)
	s.counters, s.err = summary.Counters, err
}

func (s *scenario) execute(text *godog.DocString) (err error) {
	derived := &tables{properties: map[string]value.Types{}, parameters: s.parameters}
	for _, statement := range append(slices.Clone(s.setup), text.Content) {
		derived.read(statement)
	}
	s.tables, s.query = derived.definitions(), text.Content
	for _, t := range s.tables {
		if _, err := s.session.Try(t.create); err != nil {
			return fmt.Errorf("%s: %w", t.create, err)
		}
	}
	for _, statement := range s.setup {
		if s.run(statement); s.err != nil {
			return s.err
		}
	}
	s.before = s.state()
	if s.driven, err = s.overBolt(); err != nil {
		return err
	}
	s.run(s.query)
	s.effects = s.state().since(s.before)
	if s.err == nil && s.driven.err == nil && !slices.Equal(s.driven.values(), s.counters.Values()[:len(s.driven.values())]) {
		return fmt.Errorf("the counters are %v, and over Bolt %v", s.counters, s.driven.values())
	}
	return nil
}

// state has the graph's nodes, relationships, labels and properties, each as a set. It is read by SQL.
type state map[string]map[string]bool

func (s *scenario) state() state {
	now := state{"nodes": {}, "relationships": {}, "labels": {}, "properties": {}}
	for _, t := range s.tables {
		answer := s.session.Exec("SELECT * FROM " + t.name)
		for _, row := range answer.Rows {
			cells := strings.Split(row, " | ")
			id := t.name + " " + cells[0]
			if t.isEdge {
				now["relationships"][id] = true
			} else {
				now["nodes"][id] = true
				for _, label := range t.labels {
					now["labels"][label] = true
				}
			}
			for i, name := range answer.Names {
				if !slices.Contains([]string{"_id", "_from", "_to"}, name) && cells[i] != "NULL" {
					now["properties"][id+" "+name+" "+cells[i]] = true
				}
			}
		}
	}
	return now
}

func (now state) since(before state) map[string]int {
	effects := map[string]int{}
	for kind := range now {
		for sign, sets := range map[string][2]map[string]bool{"+": {now[kind], before[kind]}, "-": {before[kind], now[kind]}} {
			for item := range sets[0] {
				if !sets[1][item] {
					effects[sign+kind]++
				}
			}
		}
	}
	return effects
}

func (s *scenario) checkEffects(table *godog.Table) error {
	wanted := map[string]int{}
	for _, row := range table.Rows {
		count, err := strconv.Atoi(row.Cells[1].Value)
		if err != nil {
			return err
		}
		if count > 0 {
			wanted[row.Cells[0].Value] = count
		}
	}
	if !maps.Equal(s.effects, wanted) {
		return fmt.Errorf("the side effects are %v, and should be %v", s.effects, wanted)
	}
	if s.driven == nil {
		return nil
	}
	return s.driven.checkCounters(wanted)
}

func (s *scenario) checkRows(order, anyListOrder string, table *godog.Table) error {
	wanted, err := readRows(table)
	if err = errors.Join(s.err, err); err != nil {
		return err
	}
	var names []string
	for _, cell := range table.Rows[0].Cells {
		names = append(names, cell.Value)
	}
	shown := func(names []string, rows [][]any) (lines []string) {
		for _, row := range rows {
			byName := map[string]any{}
			for i, name := range names {
				byName[name] = row[i]
			}
			lines = append(lines, show(byName, anyListOrder != ""))
		}
		if order != ", in order" {
			slices.Sort(lines)
		}
		return append(lines, fmt.Sprint(slices.Sorted(slices.Values(names))))
	}
	if got, want := shown(s.columns, s.rows), shown(names, wanted); !slices.Equal(got, want) {
		return fmt.Errorf("got %v, and wanted %v", got, want)
	}
	if s.driven == nil {
		return nil
	}
	if got, want := shown(s.driven.columns, s.driven.rows), shown(names, wanted); s.driven.err != nil || !slices.Equal(got, want) {
		return errors.Join(fmt.Errorf("got %v over Bolt, and wanted %v", got, want), s.driven.err)
	}
	return nil
}

func (s *scenario) checkError(class, phase, detail string) error {
	var raised *fault.Error
	if !errors.As(s.err, &raised) || string(raised.Class) != class || detail != "*" && raised.Detail != detail {
		if raised != nil {
			return fmt.Errorf("wanted %s %s, and got %s %s: %w", class, detail, raised.Class, raised.Detail, s.err)
		}
		return errors.Join(fmt.Errorf("wanted %s %s", class, detail), s.err)
	}
	if err := s.driven.checkError(class); err != nil {
		return err
	}
	// EXPLAIN compiles and does no more, but it needs no parameters.
	if phase == "compile time" && raised.Class != fault.ParameterMissing {
		if s.run("EXPLAIN " + s.query); s.err == nil {
			return errors.New("the error comes only when the query runs")
		}
	}
	return s.checkEffects(&godog.Table{})
}
