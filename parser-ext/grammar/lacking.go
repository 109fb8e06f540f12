package grammar

import "cmp"

// lackingStatements has the first word or two of the statements that are refused, and the name for each if that is another.
var lackingStatements = map[string]string{
	"LOCK INSTANCE": "LOCK INSTANCE; use matchdb backup", "UNLOCK INSTANCE": "", "CLONE": "CLONE; use matchdb backup",
	"SHUTDOWN": "SHUTDOWN; use SIGTERM", "RESTART": "", "HANDLER": "", "XA": "", "HELP": "", "INSTALL": "", "UNINSTALL": "",
	"LOAD XML": "", "LOAD INDEX": "", "CACHE INDEX": "", "IMPORT TABLE": "", "ALTER INSTANCE": "", "SET RESOURCE": "resource groups",
	"RESET PERSIST": "", "RESET MASTER": "", "RESET BINARY": "replication", "RESET REPLICA": "replication", "RESET SLAVE": "replication",
	"START REPLICA": "replication", "START SLAVE": "replication", "START GROUP_REPLICATION": "replication",
	"STOP REPLICA": "replication", "STOP SLAVE": "replication", "STOP GROUP_REPLICATION": "replication",
	"CHANGE REPLICATION": "replication", "CHANGE MASTER": "replication", "BINLOG": "replication", "PURGE": "replication",
	"SPLIT": "TiDB's SPLIT", "FLASHBACK": "TiDB's FLASHBACK", "BATCH": "TiDB's BATCH",
}

// lackingObjects are the words after CREATE, ALTER or DROP that are refused.
var lackingObjects = map[string]string{
	"EVENT": "events", "SEQUENCE": "sequences", "TABLESPACE": "tablespaces", "UNDO": "tablespaces", "LOGFILE": "tablespaces",
	"SERVER": "foreign servers", "RESOURCE": "resource groups", "AGGREGATE": "loadable functions", "VECTOR": "VECTOR indexes",
	"SPATIAL": "SPATIAL REFERENCE SYSTEM",
}

func (p *parser) refuseLacking() {
	next, words := p.peek(), p.upperWord()
	name, lacks := lackingStatements[words]
	if !lacks && !p.is("SET") || next.is("RESOURCE") && p.at("SET", "RESOURCE", "GROUP") {
		words += " " + next.upperWord()
		name, lacks = lackingStatements[words]
	}
	if lacks {
		p.unsupported(cmp.Or(name, words))
	}
}

// noSuchObject fails at the word after CREATE, ALTER or DROP.
func (p *parser) noSuchObject() {
	if name, lacks := lackingObjects[p.upperWord()]; lacks {
		p.unsupported(name)
	}
	p.fail("")
}

func (p *parser) refusePartitions() {
	if p.key == "PARTITION" {
		p.unsupported("PARTITION")
	}
}

// ignore notes a clause that has no effect.
func (p *parser) ignore(clause string) { p.ignored = append(p.ignored, clause) }
