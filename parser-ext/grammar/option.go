package grammar

import "matchdb/parser-ext/ast"

// storageOptions tune an engine of MySQL's or of MariaDB's.
var storageOptions = newWordSet(`AUTOEXTEND_SIZE AVG_ROW_LENGTH CHECKSUM COMPRESSION CONNECTION DELAY_KEY_WRITE ENCRYPTION_KEY_ID
	ENGINE ENGINE_ATTRIBUTE IETF_QUOTES INSERT_METHOD KEY_BLOCK_SIZE MAX_ROWS MIN_ROWS PACK_KEYS PAGE_CHECKSUM PAGE_COMPRESSED
	PAGE_COMPRESSION_LEVEL PASSWORD ROW_FORMAT SECONDARY_ENGINE SECONDARY_ENGINE_ATTRIBUTE STATS_AUTO_RECALC STATS_PERSISTENT
	STATS_SAMPLE_PAGES STORAGE TABLE_CHECKSUM TABLESPACE TRANSACTIONAL`)

// optionName moves past one of the words and any equals sign, and returns the word or "".
func (p *parser) optionName(words ...string) string {
	word := p.acceptAny(words...)
	if word != "" {
		p.accept("=")
	}
	return word
}

func (p *parser) optionValue() string {
	switch {
	case p.kind == stringLiteral:
		return p.stringValue("a value")
	case p.atNumber():
		return p.literal().Text
	case p.isAny("DEFAULT", "NULL"):
		return p.word("a value")
	}
	return p.identifier("a value")
}

func (p *parser) encodingOrDefault(what string) string {
	if p.accept("DEFAULT") {
		return "default"
	}
	return p.encodingName(what)
}

// sharedOption reads an option that both tables and databases have, if one is next.
func (p *parser) sharedOption(charset, collation *string) bool {
	switch worded := p.accept("DEFAULT"); {
	case p.acceptCharsetKeyword():
		p.accept("=")
		*charset = p.encodingOrDefault("a character set")
	case p.optionName("COLLATE") != "":
		*collation = p.encodingOrDefault("a collation")
	case p.optionName("ENCRYPTION", "ENCRYPTED") != "":
		if value := p.optionValue(); value != "N" && value != "n" && value != "NO" {
			p.unsupported("ENCRYPTION")
		}
	case p.acceptPair("PLACEMENT", "POLICY"):
		p.accept("=")
		p.optionValue()
		p.ignore("PLACEMENT POLICY")
	case p.at("SET", "TIFLASH"):
		p.unsupported("TiDB's TIFLASH REPLICA")
	case worded:
		p.fail("expected CHARACTER SET or COLLATE")
	default:
		return false
	}
	return true
}

// tableOption reads one, if it is next.
func (p *parser) tableOption(options *ast.TableOptions) bool {
	if p.key == "FORCE" && p.nextIs("AUTO_INCREMENT", "AUTO_RANDOM_BASE") {
		p.advance()
	}
	switch name := p.upperWord(); {
	case p.sharedOption(&options.Charset, &options.Collation):
	case p.optionName("COMMENT") != "":
		options.Comment = new(p.stringValue("a comment"))
	case p.optionName("AUTO_INCREMENT") != "":
		options.AutoIncrement = new(p.wholePart("a number"))
	case p.optionName("AUTO_RANDOM_BASE") != "":
		options.AutoRandomBase = new(p.wholeNumber("a number"))
	case p.optionName("AUTO_ID_CACHE", "PRE_SPLIT_REGIONS", "SHARD_ROW_ID_BITS") != "":
		p.wholeNumber("the value of " + name)
		p.ignore(name)
	case name == "LABELS":
		if options.SetLabels {
			p.fail("LABELS is given twice")
		}
		p.advance()
		if options.SetLabels = true; !p.acceptPair("(", ")") {
			options.Labels = p.nameList("a label")
		}
	case p.isAny("TTL", "TTL_ENABLE", "TTL_JOB_INTERVAL"):
		p.unsupported("TiDB's " + name)
	case p.at("WITH", "SYSTEM"):
		p.unsupported("WITH SYSTEM VERSIONING")
	case name == "UNION":
		p.unsupported("tables that are a UNION of others")
	case p.isAny("DATA", "INDEX") && p.nextIs("DIRECTORY"):
		p.advance()
		p.optionName("DIRECTORY")
		options.Storage = append(options.Storage, ast.StorageOption{Name: name + " DIRECTORY", Value: p.stringValue("a directory")})
	case p.isWord() && storageOptions.has(p.name()):
		name = storageOptions.find(p.word("an option"))
		p.accept("=")
		options.Storage = append(options.Storage, ast.StorageOption{Name: name, Value: p.optionValue()})
	default:
		return false
	}
	return true
}

func (p *parser) alterDatabase() *ast.AlterDatabase {
	s := &ast.AlterDatabase{}
	if p.atName() && (!p.isAny("CHARSET", "ENCRYPTION", "REQUIRE_POLICY", "AUTO_SCHEMA") ||
		p.nextIs("DEFAULT", "CHARACTER", "CHARSET", "COLLATE", "REQUIRE_POLICY", "AUTO_SCHEMA")) {
		s.Name = p.word("a database")
	}
	s.Converts = p.acceptPair("CONVERT", "TO")
	start := p.start
	if s.Options = p.databaseOptions(); p.start == start || s.Converts && s.Options.Charset == "" {
		p.fail("expected an option")
	}
	return s
}

func (p *parser) databaseOptions() (options ast.DatabaseOptions) {
	for {
		switch {
		case p.sharedOption(&options.Charset, &options.Collation):
		case p.optionName("AUTO_SCHEMA") != "":
			options.AutoSchema = new(p.expectAny("ON", "OFF") == "ON")
		case p.optionName("REQUIRE_POLICY") != "":
			options.RequirePolicy = new(p.expectAny("ON", "OFF") == "ON")
		case p.optionName("COMMENT") != "":
			p.stringValue("a comment")
			p.ignore("COMMENT on a database")
		case p.acceptPair("READ", "ONLY"):
			if p.accept("="); !p.accept("DEFAULT") && p.wholeNumber("0 or 1") != 0 {
				p.unsupported("READ ONLY on a database")
			}
		default:
			if options.Charset == "default" || options.Collation == "default" {
				p.fail("expected a character set or a collation by name")
			}
			return options
		}
	}
}
