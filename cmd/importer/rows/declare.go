package rows

import (
	"cmp"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"matchdb/cmd/importer/value"
)

// Role is what a column means in a graph. A property has none.
type Role string

const (
	ID Role = "id"
	// Labels has a vertex's labels or an edge's type, with semicolons between them or as a JSON list.
	Labels      Role = "labels"
	Source      Role = "source"
	Destination Role = "destination"
	// Table names the table that an export took the row from.
	Table   Role = "table"
	ignored Role = "ignored"
)

// Type is what a file says of a column's values: one of these, or decimal(p,s). Most are Neo4j's words.
type Type string

const (
	String        Type = "string"
	Long          Type = "long"
	Unsigned      Type = "unsigned"
	Double        Type = "double"
	Real          Type = "real"
	Boolean       Type = "boolean"
	Date          Type = "date"
	LocalDateTime Type = "localdatetime"
	DateTime      Type = "datetime"
	LocalTime     Type = "localtime"
	JSON          Type = "json"
	// Binary is in base64 where it is written as text.
	Binary Type = "bytes"
)

// Decimal is the type of exact numbers.
func Decimal(digits, scale int) Type { return Type(fmt.Sprintf("decimal(%d,%d)", digits, scale)) }

// Digits reports whether t is a Decimal, and with which digits.
func (t Type) Digits() (digits, scale int, ok bool) {
	if !strings.HasPrefix(string(t), "decimal(") {
		return 0, 0, false
	}
	_, err := fmt.Sscanf(string(t), "decimal(%d,%d)", &digits, &scale)
	return digits, scale, err == nil
}

// IsNumber reports whether t is an integer, a float or a decimal.
func (t Type) IsNumber() bool {
	return t == Long || t == Unsigned || t == Double || t == Real || strings.HasPrefix(string(t), "decimal(")
}

// Column is what a file declares of a column. Without a Type, the values decide.
type Column struct {
	Name string
	Role Role
	// Space is the set of ids to which an ID, a Source or a Destination belongs. Label is one for all rows.
	Space, Label string
	Type         Type
	// List is set for several values of the Type, with semicolons between them.
	List bool
	// separator stands in place of the semicolon, if it is set.
	separator string
	// escapes is set if \; is a semicolon within an item.
	escapes bool
}

const ownTypes = `string|long|unsigned|double|real|boolean|date|localdatetime|datetime|localtime|json|bytes|decimal\(\d\d?,\d\d?\)`

var (
	// neo4jRole is a column that Neo4j's loader treats specially, such as personId:ID(Person) or :LABEL.
	neo4jRole = regexp.MustCompile(`^(.*):((?i:ID|START_ID|END_ID)|LABEL|TYPE|IGNORE)(?:\(([^()]*)\))?(\{.*\})?$`)
	// neptuneRole is the same for Neptune's loader.
	neptuneRole = regexp.MustCompile(`^~(id|label|from|to)$`)
	// typedName is a property with its type, in either: born:int, langs:string[], code:String(single).
	typedName = regexp.MustCompile(`(?i)^(.+):(` + ownTypes + `|int|short|byte|float|bool|char|point|vector|duration|time|localdate)` +
		`(?:\((?:single|set)\))?(\[\])?(\{.*\})?$`)
	// ownName is a name as export writes it.
	ownName = regexp.MustCompile(`(?s)^(.*):(` + ownTypes + `)$`)
	ownType = regexp.MustCompile(`^(` + ownTypes + `)$`)
	// xmlName has a prefix that is a namespace, and declares nothing.
	xmlName      = regexp.MustCompile(`^((dc|dcterms):date|xml:id)$`)
	headerOption = regexp.MustCompile(`([\w-]+)\s*:\s*['"]?([^,'"}]*)`)

	roles = map[string]Column{
		"id": {Name: "_id", Role: ID}, "label": {Name: "label", Role: Labels}, "type": {Name: "type", Role: Labels},
		"start_id": {Name: "src", Role: Source}, "end_id": {Name: "dst", Role: Destination}, "ignore": {Role: ignored},
		"~id": {Name: "id", Role: ID}, "~label": {Name: "label", Role: Labels},
		"~from": {Name: "src", Role: Source}, "~to": {Name: "dst", Role: Destination},
	}
	typeSynonyms = map[string]Type{
		"int": Long, "integer": Long, "short": Long, "byte": Long, "float": Double, "bool": Boolean, "localdate": Date,
		"char": String, "point": String, "vector": String, "duration": String, "time": String,
	}
)

// TypeNamed returns no type for an unknown word.
func TypeNamed(word string) Type {
	if word = strings.ToLower(word); ownType.MatchString(word) {
		return Type(word)
	}
	return typeSynonyms[word]
}

// withRoleInCapitals reads :label, and leaves rdfs:label a name.
func withRoleInCapitals(written string) string {
	if role := strings.ToUpper(written); role == ":LABEL" || role == ":TYPE" || role == ":IGNORE" {
		return role
	}
	return written
}

func isDeclaration(field Field) bool {
	text := withRoleInCapitals(strings.TrimSpace(field.Text))
	return !xmlName.MatchString(text) && (typedName.MatchString(text) || neo4jRole.MatchString(text) || neptuneRole.MatchString(text))
}

// declare reads one name. It also reports whether the column's name is not the file's but ours.
func declare(written string) (c Column, implied bool, err error) {
	var options string
	written = withRoleInCapitals(written)
	if parts := typedName.FindStringSubmatch(written); xmlName.MatchString(written) {
		c.Name = written
	} else if parts != nil {
		c, options = Column{Name: parts[1], Type: TypeNamed(parts[2]), List: parts[3] != ""}, parts[4]
	} else if parts = neo4jRole.FindStringSubmatch(written); parts != nil {
		c, options, implied = roles[strings.ToLower(parts[2])], parts[4], true
		if c.Space = parts[3]; c.Role == ID && parts[1] != "" {
			c.Name, implied = parts[1], false
		}
	} else if c, implied = roles[written]; !implied || written[0] != '~' {
		c, implied = Column{Name: written}, false
	}
	for _, option := range headerOption.FindAllStringSubmatch(options, -1) {
		switch setting := strings.TrimSpace(option[2]); strings.ToLower(option[1]) {
		case "label":
			c.Label = setting
		case "id-type":
			c.Type = TypeNamed(setting)
		case "timezone":
			if c.Type == DateTime && !slices.Contains([]string{"UTC", "Z", "+00:00"}, setting) {
				err = fmt.Errorf("%s sets a time zone, which import does not apply; write the offset in each value", Excerpt(written))
			}
		}
	}
	return c, implied, err
}

// Declare reads a header for the bulk loader of Neo4j or Neptune. It returns nil for any other.
func Declare(header []string) ([]Column, error) {
	if !slices.ContainsFunc(header, func(name string) bool { return isDeclaration(Field{Text: name}) }) {
		return nil, nil
	}
	isNeptune := slices.ContainsFunc(header, neptuneRole.MatchString)
	columns, implied, taken := make([]Column, len(header)), make([]bool, len(header)), map[string]bool{}
	for i, written := range header {
		var err error
		if columns[i], implied[i], err = declare(written); err != nil {
			return nil, err
		}
		if columns[i].escapes = isNeptune; isNeptune {
			columns[i].Name = strings.ReplaceAll(columns[i].Name, `\:`, ":")
		}
		if !implied[i] {
			taken[strings.ToLower(columns[i].Name)] = true
		}
	}
	// Both loaders take a property without a type for a string. A header that only marks an edge's ends may be for neither.
	hasRoles := slices.ContainsFunc(columns, func(c Column) bool { return c.Role != "" })
	saysMore := slices.ContainsFunc(columns, func(c Column) bool { return c.Type != "" || c.Role == ID || c.Role == Labels })
	for i := range columns {
		c := &columns[i]
		if implied[i] && c.Name != "" && taken[c.Name] {
			c.Name = "_" + c.Name
		}
		if c.Type == "" && (c.Role == Labels || c.Role == "" && hasRoles && saysMore) {
			c.Type = String
		}
	}
	return columns, nil
}

// Read gives a field of text the kind that its column declares.
func (c *Column) Read(field Field) (Field, error) {
	switch {
	case c.Role == ignored:
		return Field{}, nil
	case field.IsNull() || c.Type == "":
		return field, nil
	case c.List:
		return c.readList(field.Text)
	case c.Type == String:
		field.Kind = Text
	case c.Type == Binary:
		decoded, err := base64.StdEncoding.DecodeString(field.Text)
		if err != nil {
			return field, fmt.Errorf("%s is not base64", Excerpt(field.Text))
		}
		field = Field{string(decoded), Bytes}
	case c.Type == JSON:
		if field.Kind = JSONNested; !json.Valid([]byte(field.Text)) {
			return field, fmt.Errorf("%s is not valid JSON", Excerpt(field.Text))
		}
	case c.Type.IsNumber() && isJSONNumber(field.Text):
		field.Kind = JSONLiteral
	}
	return field, nil
}

func isJSONNumber(text string) bool {
	return value.IsPlainInteger(text) || text != "" && (text[0] == '-' || '0' <= text[0] && text[0] <= '9') && json.Valid([]byte(text))
}

func (c *Column) readList(text string) (Field, error) {
	items, separator := []any{}, cmp.Or(c.separator, ";")
	for more := text != ""; more; {
		var item string
		item, text, more = strings.Cut(text, separator)
		for pieces := []string(nil); c.escapes; {
			if !more || !strings.HasSuffix(item, `\`) {
				item = strings.Join(append(pieces, item), separator)
				break
			}
			pieces = append(pieces, item[:len(item)-1])
			item, text, more = strings.Cut(text, separator)
		}
		read, err := c.readItem(item)
		if err != nil {
			return Field{}, fmt.Errorf("the item %s is no %s", Excerpt(item), c.Type)
		}
		items = append(items, read)
	}
	list, err := json.Marshal(items)
	return Field{string(list), JSONNested}, err
}

func (c *Column) readItem(item string) (any, error) {
	switch trimmed := strings.TrimSpace(item); c.Type {
	case Long:
		return strconv.ParseInt(trimmed, 10, 64)
	case Boolean:
		return strconv.ParseBool(strings.ToLower(trimmed))
	case Double:
		number, err := strconv.ParseFloat(trimmed, 64)
		spelled := FloatInJSON(number, 64)
		if err == nil && !isJSONNumber(spelled) {
			err = errors.New("not finite")
		}
		return json.RawMessage(spelled), err
	}
	return item, nil
}

// FloatInJSON writes a whole number with a fraction, since it would be read as an integer otherwise.
func FloatInJSON(number float64, bits int) string {
	// The shortest spelling of the greatest FLOAT is out of its range.
	if math.Abs(number) == math.MaxFloat32 {
		bits = 64
	}
	text := strconv.FormatFloat(number, 'g', -1, bits)
	if strings.Trim(text, "-0123456789") == "" {
		text += ".0"
	}
	return text
}

// declareColumns takes the names and types from a typed header.
func (r *tableReader) declareColumns(header []string) (err error) {
	if r.exact {
		for _, written := range header {
			parts := ownName.FindStringSubmatch(written)
			if parts == nil {
				return fmt.Errorf("the name %s has no type", Excerpt(written))
			}
			r.columns = append(r.columns, Column{Name: unguard(parts[1]), Type: Type(parts[2])})
		}
	} else if r.columns, err = Declare(header); err != nil {
		return err
	}
	for i := range r.columns {
		r.columns[i].separator = r.options.ListDelimiter
		switch c := &r.columns[i]; {
		case r.exact:
			r.names[i] = c.Name
		// With --columns the header only tells the key, and which columns are text.
		case len(r.options.Names) > 0:
			plain := Column{}
			if c.Role == ID {
				plain.Role = ID
			}
			if c.List || c.Type == String && isDeclaration(Field{Text: header[i]}) {
				plain.Type = String
			}
			*c = plain
		case r.options.IsColumn != nil && r.options.IsColumn(header[i]) && c.Name != header[i]:
			*c = Column{Name: header[i]}
		default:
			r.names[i] = c.Name
		}
	}
	return nil
}
