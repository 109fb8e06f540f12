package apps

import (
	"encoding/json"
	"flag"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

var djangoTests = flag.String("django", "", "the folder that fetch-django has filled")

// djangoApps are those of Django's tests that work a database. The apps of one string share a process.
var djangoApps = []string{
	"basic lookup aggregation annotations expressions expressions_window",
	"queries db_functions",
	"schema",
	"migrations",
	"backends",
	"model_fields constraints indexes introspection inspectdb max_lengths reserved_names unmanaged_models",
	"bulk_create update update_only_fields delete delete_regress force_insert_update get_or_create",
	"transactions transaction_hooks select_for_update",
	"aggregation_regress expressions_case extra_regress filtered_relation custom_lookups or_lookups string_lookup null_queries raw_query",
	"datatypes dates datetimes timezones field_defaults custom_columns custom_pk get_earliest_or_latest ordering order_with_respect_to",
	"many_to_many many_to_one many_to_one_null one_to_one m2m_regress m2m_through null_fk null_fk_ordering foreign_object",
	"generic_relations generic_relations_regress model_inheritance model_inheritance_regress model_regress defer defer_regress",
	"prefetch_related select_related select_related_onetoone select_related_regress",
	"fixtures fixtures_regress multiple_database serializers",
}

// outcomes is what testdata/django/suite_settings.py writes.
type outcomes struct {
	Run, Skipped int
	// Failed has the tracebacks by the tests' labels.
	Failed map[string]string
}

func runDjango(t *testing.T, address string, labels []string) (got outcomes) {
	settings, err := filepath.Abs("testdata/django")
	check(t, err)
	report := filepath.Join(t.TempDir(), "outcomes.json")
	command := exec.Command(python, append([]string{"runtests.py", "--settings=suite_settings", "--noinput", "--parallel=1"}, labels...)...)
	command.Dir, command.Env = *djangoTests, append(os.Environ(), "PYTHONPATH="+settings, "OUTCOMES="+report)
	database{address, "matchdb_django_suite"}.run(t, command)
	text, err := os.ReadFile(report)
	check(t, err)
	check(t, json.Unmarshal(text, &got))
	if got.Run <= got.Skipped {
		t.Fatalf("none of %v ran on %s", labels, address)
	}
	return got
}

// MySQL gets only the tests that fail on ours.
func TestDjangosOwnTests(t *testing.T) {
	needMySQL(t)
	needDjango(t)
	if *djangoTests == "" {
		t.Fatal("-django is missing")
	}
	for _, group := range djangoApps {
		apps := strings.Fields(group)
		t.Run(apps[0], func(t *testing.T) {
			ours := runDjango(t, serve(t), apps)
			t.Logf("%d tests, %d skipped, %d failed", ours.Run, ours.Skipped, len(ours.Failed))
			if len(ours.Failed) == 0 {
				return
			}
			failed := slices.Sorted(maps.Keys(ours.Failed))
			theirs := runDjango(t, *mysqlAddress, failed)
			for _, label := range failed {
				if _, failsThere := theirs.Failed[label]; failsThere {
					t.Logf("%s fails on MySQL too", label)
				} else {
					t.Errorf("%s passes on MySQL:\n%s", label, ours.Failed[label])
				}
			}
		})
	}
}
