package engine_test

import (
	"fmt"
	"slices"
	"testing"

	"matchdb/engine/enginetest"
)

// claimedColumns has, for each type, some values and the claims in JSON that stand for each. No other claim may show it.
var claimedColumns = map[string]map[string][]string{
	"BIGINT": {
		"0": {`0`, `"0"`}, "1": {`1`, `"1"`}, "7": {`7`, `"7"`, `7.0`}, "-7": {`-7`}, "1000": {`1e3`},
		"7000000000000000000": nil, "7000000000000000001": {`7000000000000000001`, `"7000000000000000001"`},
		"7000000000000000002": nil, "9223372036854775807": nil,
	},
	"BIGINT UNSIGNED": {"0": {`0`, `"0"`}, "18446744073709551614": nil, "18446744073709551615": {`18446744073709551615`}},
	"TINYINT":         {"1": {`1`, `"1"`}, "2": nil, "127": nil},
	"BOOLEAN":         {"0": {`0`, `"0"`, `false`}, "1": {`1`, `"1"`, `true`}},
	"BIT(8)":          {"7": {`7`, `"7"`, `7.0`}, "55": nil, "1": {`1`, `"1"`}},
	"YEAR":            {"2007": nil, "2024": {`2024`}},
	"DECIMAL(30,1)": {
		"1.5": {`1.5`, `"1.5"`}, "1.6": nil, "7": {`7`, `"7"`, `7.0`, `"7.0"`}, "0": {`0`, `"0"`},
		"123456789012345678901234": {`123456789012345678901234`}, "123456789012345678901235": nil,
	},
	"DOUBLE": {"1.5": {`1.5`, `"1.5"`}, "1.55": {`1.55`}, "7000000000000000000": nil, "0": {`0`, `"0"`}},
	"FLOAT":  {"1.5": {`1.5`, `"1.5"`}, "1.55": {`1.55`}, "7000000000000000000": nil},
	"VARCHAR(30)": {
		"'ann'": {`"ann"`}, "'Ann'": {`"Ann"`}, "'ann '": {`"ann "`}, "'7'": {`7`, `"7"`}, "'07'": {`"07"`}, "'7f3a'": {`"7f3a"`},
		"'0'": {`0`, `"0"`}, "'1'": {`1`, `"1"`}, "''": {`""`}, "'[7]'": nil,
	},
	"VARCHAR(30) COLLATE utf8mb4_0900_bin":        {"'ann'": {`"ann"`}, "'Ann'": {`"Ann"`}, "'ann '": {`"ann "`}, "'7'": {`7`, `"7"`}},
	"VARCHAR(30) COLLATE utf8mb4_bin":             {"'ann'": {`"ann"`}, "'ann '": {`"ann "`}, "''": {`""`}, "' '": nil},
	"VARCHAR(30) COLLATE utf8mb4_unicode_ci":      {"'ann'": {`"ann"`}, "'ANN  '": nil, "'ss'": {`"ss"`}, "'ß'": {`"ß"`}},
	"VARCHAR(30) COLLATE utf8mb4_0900_ai_ci":      {"'ann'": {`"ann"`}, "'ÁNN'": {`"ÁNN"`}, "'aNN'": nil, "'7'": {`7`, `"7"`}},
	"CHAR(4) CHARACTER SET latin1":                {"'ann'": {`"ann"`}, "'ÁNN'": {`"ÁNN"`}, "'7f3'": nil},
	"VARBINARY(9)":                                {"'ann'": {`"ann"`}, "'7'": {`7`, `"7"`}, "'0x'": nil},
	"BINARY(4)":                                   {"'7f3a'": {`"7f3a"`}, "'ann'": nil},
	"ENUM('ann', '7') COLLATE utf8mb4_0900_ai_ci": {"'ann'": {`"ann"`}, "'7'": {`7`, `"7"`}},
	"SET('ann', 'bob')":                           {"'ann'": {`"ann"`}, "''": {`""`}, "'ann,bob'": nil},
	"DATE":                                        {"'2024-02-29'": {`"2024-02-29"`}, "'2024-03-01'": nil},
	"DATETIME":                                    {"'2024-02-29'": {`"2024-02-29"`}, "'2024-02-29 10:00:00'": {`"2024-02-29 10:00:00"`}},
	"TIMESTAMP(3)":                                {"'2024-02-29 10:00:00.4'": {`"2024-02-29 10:00:00.4"`}},
	"TIME":                                        {"'10:00:00'": {`"10:00:00"`}, "'00:00:07'": nil, "'00:00:00'": nil},
	"JSON": {
		"'7'": {`7`, `7.0`}, `'"7"'`: {`"7"`}, "'true'": {`true`}, "'[7]'": {`[7]`}, `'{"a": 7}'`: {`{"a": 7}`},
		"'7000000000000000000'": nil,
	},
}

func everyClaim() []string {
	claims := []string{`null`, `[]`, `300`, `" 7"`, `"+7"`, `"7e0"`, `"-0"`, `"true"`, `1e99999`, `20240229`, `"2024-02-29x"`, `"2024-02-30"`}
	for _, values := range claimedColumns {
		for _, standing := range values {
			claims = append(claims, standing...)
		}
	}
	slices.Sort(claims)
	return slices.Compact(claims)
}

func TestAClaimShowsOnlyTheValueThatItSpells(t *testing.T) {
	db := enginetest.Open(t)
	root, app := db.Session(), db.SessionOf("app")
	root.Exec("CREATE USER app")
	root.Exec("GRANT ALL ON test.* TO app")
	app.Exec("USE test")
	tables := map[string]string{}
	for typ, values := range claimedColumns {
		name, key := fmt.Sprint("t", len(tables)), ", KEY (c)"
		if tables[typ] = name; typ == "JSON" {
			key = ""
		}
		root.Exec(fmt.Sprintf("CREATE TABLE %s (id VARBINARY(40) PRIMARY KEY, c %s, n INT%s, POLICY p USING (c = CLAIM('c')))", name, typ, key))
		for value := range values {
			root.Exec(fmt.Sprintf("INSERT INTO %s VALUES (?, %s, 0)", name, value), value)
		}
	}
	for _, claim := range everyClaim() {
		app.Exec("SET matchdb_token = ?", enginetest.TokenOf(t, "app", `{"c": `+claim+`}`))
		for typ, values := range claimedColumns {
			var want []string
			for value, standing := range values {
				if slices.Contains(standing, claim) {
					want = append(want, value)
				}
			}
			for _, query := range []string{"SELECT id FROM %s", "SELECT id FROM MATCH (%s)"} {
				if got := app.Rows(fmt.Sprintf(query, tables[typ])); !slices.Equal(got, want) {
					t.Errorf("%s on %s with the claim %s: got %q, want %q", query, typ, claim, got, want)
				}
			}
			if got := app.Exec("UPDATE " + tables[typ] + " SET n = n + 1").RowsAffected; int(got) != len(want) {
				t.Errorf("the claim %s changed %d rows of %s, want %d", claim, got, typ, len(want))
			}
		}
	}
}
