package grammar

import "matchdb/parser-ext/ast"

func (p *parser) flush() *ast.Flush {
	s := &ast.Flush{}
	if p.acceptAny("NO_WRITE_TO_BINLOG", "LOCAL"); p.acceptAny("TABLES", "TABLE") != "" {
		if s.Targets = []string{"TABLES"}; p.atName() {
			s.Tables = commaList(p, p.tableName)
		}
		if s.ReadLock = p.acceptAll("WITH", "READ", "LOCK"); p.at("FOR", "EXPORT") {
			p.unsupported("FLUSH TABLES FOR EXPORT")
		}
		return s
	}
	s.Targets = commaList(p, func() string {
		if p.isAny("STATUS", "HOSTS", "USER_RESOURCES", "OPTIMIZER_COSTS") {
			p.unsupported("FLUSH " + p.upperWord())
		}
		if p.nextIs("LOGS") {
			p.acceptAny("BINARY", "ENGINE", "ERROR", "GENERAL", "RELAY", "SLOW")
		}
		return p.expectAny("PRIVILEGES", "LOGS")
	})
	return s
}

var maintenanceOptions = map[string][]string{
	"CHECK":    {"QUICK", "FAST", "MEDIUM", "EXTENDED", "CHANGED", "FOR UPGRADE"},
	"CHECKSUM": {"QUICK", "EXTENDED"},
	"REPAIR":   {"QUICK", "EXTENDED", "USE_FRM"},
}

func (p *parser) maintenance(verb string) *ast.Maintenance {
	if verb != "CHECK" && verb != "CHECKSUM" {
		p.acceptAny("NO_WRITE_TO_BINLOG", "LOCAL")
	}
	p.expectAny("TABLE", "TABLES")
	s := &ast.Maintenance{Verb: verb, Tables: commaList(p, p.tableName)}
	if verb == "ANALYZE" && p.isAny("UPDATE", "DROP") && p.nextIs("HISTOGRAM") {
		p.unsupported("histograms")
	}
	for {
		option := p.acceptPhrase(maintenanceOptions[verb]...)
		if option == "" {
			return s
		}
		s.Options = append(s.Options, option)
	}
}

// jobsShown is how many jobs ADMIN SHOW DDL JOBS lists if it is given no number.
const jobsShown = 10

func (p *parser) admin() *ast.Admin {
	s := &ast.Admin{}
	switch p.expectPhrase("BACKUP", "CHECK TABLE", "SHOW DDL JOBS", "CANCEL DDL JOBS") {
	case "BACKUP":
		s.Backup = true
	case "CHECK TABLE":
		s.CheckTables = commaList(p, p.tableName)
	case "SHOW DDL JOBS":
		if s.ShowJobs = jobsShown; p.kind != endOfText && p.key != ";" {
			s.ShowJobs = p.positiveNumber("a number of jobs")
		}
	default:
		s.CancelJobs = commaList(p, func() int64 { return p.positiveNumber("the id of a job") })
	}
	return s
}
