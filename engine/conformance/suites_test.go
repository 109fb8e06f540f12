package conformance

import (
	"fmt"
	"slices"
	"time"

	"github.com/dolthub/go-mysql-server/enginetest/queries"
	"github.com/dolthub/go-mysql-server/enginetest/scriptgen/setup"
	"github.com/dolthub/go-mysql-server/sql"
)

// group is a row of the table in docs/mysql.md.
type group struct {
	name   string
	suites []suite
}

// data is what a suite's database holds at the start.
type data = []setup.SetupScript

// groups names each list of cases as package queries does, and gives it the data that upstream's runner gives it.
func groups() []group {
	simple, mytable := slices.Concat(setup.SimpleSetup...), setup.MytableData
	joined := slices.Concat(mytable, setup.Pk_tablesData, setup.OthertableData, setup.NiltableData, setup.XyData,
		setup.FooData, setup.Comp_index_tablesData, setup.EmptytableData)
	inserted := slices.Concat(mytable, setup.Mytable_del_idxData, setup.KeylessData, setup.Keyless_idxData, setup.NiltableData,
		setup.TypestableData, setup.EmptytableData, setup.AutoincrementData, setup.OthertableData, setup.Othertable_del_idxData)
	updated := slices.Concat(mytable, setup.Mytable_del_idxData, setup.FloattableData, setup.NiltableData, setup.TypestableData,
		setup.Pk_tablesData, setup.OthertableData, setup.TabletestData)
	deleted := slices.Concat(mytable, setup.TabletestData)
	blobs := slices.Concat(setup.BlobData, mytable)
	ordinals, spatial := slices.Concat(setup.OrdinalSetup...), slices.Concat(setup.SpatialSetup...)
	phoenix := time.FixedZone("MST", -7*60*60)

	return []group{
		{"Queries", []suite{
			reads("QueryTests", queries.QueryTests, simple),
			reads("FunctionQueryTests", queries.FunctionQueryTests, simple),
			reads("TupleQueries", tuples()),
			reads("SpatialQueryTests", queries.SpatialQueryTests, spatial),
			reads("KeylessQueries", queries.KeylessQueries, simple),
			reads("DateParseQueries", queries.DateParseQueries),
			reads("NullRangeTests", queries.NullRangeTests, setup.Null_rangesData),
			reads("BlobQueries", queries.BlobQueries, blobs),
			reads("ConvertTests", conversions(), setup.TypestableData),
			reads("ViewTests", queries.ViewTests, mytable, data{{"CREATE VIEW myview2 AS SELECT * FROM myview WHERE i = 1"}}),
			reads("JSONTableQueryTests", queries.JSONTableQueryTests, setup.Pk_tablesData),
			mistakes("ErrorQueries", queries.ErrorQueries, mytable, setup.Pk_tablesData, setup.MyhistorytableData, setup.OthertableData,
				setup.SpecialtableData, setup.DatetimetableData, setup.NiltableData, setup.FooData),
			scripts("OrderByGroupByScriptTests", queries.OrderByGroupByScriptTests),
			scripts("ColumnAliasQueries", queries.ColumnAliasQueries, mytable),
			scripts("DerivedTableOuterScopeVisibilityQueries", queries.DerivedTableOuterScopeVisibilityQueries),
			scripts("SQLLogicSubqueryTests", queries.SQLLogicSubqueryTests),
			scripts("WindowFunctionsScriptTests", queries.WindowFunctionsScriptTests),
			scripts("WindowRowFramesScriptTests", queries.WindowRowFramesScriptTests),
			scripts("WindowRangeFramesScriptTests", queries.WindowRangeFramesScriptTests, mytable),
			scripts("NamedWindowsScriptTests", queries.NamedWindowsScriptTests),
		}},
		{"Joins", []suite{
			reads("JoinQueryTests", queries.JoinQueryTests, joined),
			scripts("JoinScriptTests", queries.JoinScriptTests, joined),
			scripts("DefaultJoinOpTests", joinOperators()),
			scripts("JoinPlanningTests", plannedJoins()),
			scripts("LateralJoinScriptTests", queries.LateralJoinScriptTests),
			scripts("SQLLogicJoinTests", queries.SQLLogicJoinTests),
		}},
		{"Writes", []suite{
			writes("InsertQueries", queries.InsertQueries, inserted),
			scripts("InsertScripts", queries.InsertScripts),
			scripts("InsertDuplicateKeyKeyless", queries.InsertDuplicateKeyKeyless),
			scripts("InsertIgnoreScripts", queries.InsertIgnoreScripts),
			scripts("IgnoreWithDuplicateUniqueKeyKeylessScripts", queries.IgnoreWithDuplicateUniqueKeyKeylessScripts),
			failures("InsertErrorTests", queries.InsertErrorTests, mytable),
			scripts("InsertErrorScripts", queries.InsertErrorScripts),
			writes("ReplaceQueries", queries.ReplaceQueries, mytable, setup.Mytable_del_idxData, setup.TypestableData),
			failures("ReplaceErrorTests", queries.ReplaceErrorTests, mytable),
			writes("UpdateWriteQueryTests", queries.UpdateWriteQueryTests, updated),
			scripts("UpdateScriptTests", queries.UpdateScriptTests, updated),
			writes("UpdateIgnoreTests", queries.UpdateIgnoreTests, updated),
			scripts("UpdateIgnoreScripts", queries.UpdateIgnoreScripts, updated),
			failures("GenericUpdateErrorTests", queries.GenericUpdateErrorTests, mytable, setup.FloattableData, setup.TypestableData),
			mistakes("UpdateErrorTests", queries.UpdateErrorTests, setup.KeylessData, setup.Keyless_idxData, setup.PeopleData, setup.Pk_tablesData),
			scripts("UpdateErrorScripts", queries.UpdateErrorScripts),
			scripts("OnUpdateExprScripts", queries.OnUpdateExprScripts).at(queries.Jan1Noon, queries.Dec15_1_30),
			writes("DeleteTests", queries.DeleteTests, deleted),
			writes("DeleteJoinTests", queries.DeleteJoinTests, deleted),
			scripts("DeleteErrorTests", queries.DeleteErrorTests, deleted, setup.TestdbData, data{{"CREATE TABLE test.other (pk INT PRIMARY KEY)"}}),
			writes("SpatialInsertQueries", queries.SpatialInsertQueries, spatial),
			writes("SpatialUpdateTests", queries.SpatialUpdateTests, spatial),
			writes("SpatialDeleteTests", queries.SpatialDeleteTests, spatial),
			writes("BlobWriteQueries", queries.BlobWriteQueries, blobs),
			scripts("ChecksOnInsertScripts", queries.ChecksOnInsertScripts).chained(),
			scripts("ChecksOnUpdateScriptTests", queries.ChecksOnUpdateScriptTests),
			scripts("LoadDataScripts", queries.LoadDataScripts).withFiles(),
			scripts("LoadDataErrorScripts", queries.LoadDataErrorScripts).withFiles(),
		}},
		{"DDL", []suite{
			writes("CreateTableQueries", queries.CreateTableQueries, mytable, setup.FooData),
			scripts("CreateTableScriptTests", queries.CreateTableScriptTests, mytable, setup.FooData),
			scripts("CreateTableInSubroutineTests", queries.CreateTableInSubroutineTests, mytable, setup.FooData),
			scripts("CreateTableAutoIncrementTests", queries.CreateTableAutoIncrementTests, mytable, setup.FooData),
			scripts("AlterTableScripts", queries.AlterTableScripts, setup.Pk_tablesData),
			scripts("AlterTableAddAutoIncrementScripts", queries.AlterTableAddAutoIncrementScripts),
			scripts("AddDropPrimaryKeyScripts", queries.AddDropPrimaryKeyScripts),
			scripts("RenameTableScripts", queries.RenameTableScripts, mytable, setup.OthertableData, setup.NiltableData, setup.EmptytableData).chained(),
			scripts("AddColumnScripts", queries.AddColumnScripts, mytable).chained(),
			scripts("RenameColumnScripts", queries.RenameColumnScripts, deleted).chained(),
			scripts("ModifyColumnScripts", queries.ModifyColumnScripts, mytable, setup.Mytable_del_idxData).chained(),
			scripts("DropColumnScripts", queries.DropColumnScripts, deleted).chained(),
			scripts("DropColumnKeylessTablesScripts", queries.DropColumnKeylessTablesScripts, setup.TabletestData).chained(),
			scripts("CreateDatabaseScripts", queries.CreateDatabaseScripts).chained(),
			scripts("DropDatabaseScripts", queries.DropDatabaseScripts),
			reads("OrdinalDDLQueries", queries.OrdinalDDLQueries, ordinals),
			writes("OrdinalDDLWriteQueries", queries.OrdinalDDLWriteQueries, ordinals),
			scripts("ColumnDefaultTests", queries.ColumnDefaultTests),
			scripts("GeneratedColumnTests", queries.GeneratedColumnTests),
			scripts("CreateCheckConstraintsScripts", queries.CreateCheckConstraintsScripts, setup.Check_constraintData),
			scripts("DropCheckConstraintsScripts", queries.DropCheckConstraintsScripts).chained(),
			scripts("DisallowedCheckConstraintsScripts", queries.DisallowedCheckConstraintsScripts).chained(),
			scripts("RowLimitTests", queries.RowLimitTests),
			mistakes("BlobErrors", queries.BlobErrors, blobs),
			scripts("VectorDDLQueries", queries.VectorDDLQueries),
			scripts("ViewScripts", queries.ViewScripts),
		}},
		{"Indexes", []suite{
			reads("ComplexIndexQueries", queries.ComplexIndexQueries, slices.Concat(setup.ComplexIndexSetup...)),
			scripts("IndexQueries", queries.IndexQueries),
			scripts("IndexPrefixQueries", queries.IndexPrefixQueries),
			scripts("IndexedExpressionsScriptTests", queries.IndexedExpressionsScriptTests),
			scripts("FulltextTests", queries.FulltextTests),
			scripts("SpatialIndexScriptTests", queries.SpatialIndexScriptTests),
			scripts("VectorIndexQueries", queries.VectorIndexQueries),
		}},
		{"Foreign keys", []suite{
			scripts("ForeignKeyTests", queries.ForeignKeyTests, setup.Parent_childData),
			scripts("CreateForeignKeyTests", queries.CreateForeignKeyTests, mytable),
			scripts("DropForeignKeyTests", queries.DropForeignKeyTests, mytable),
		}},
		{"Scripts", []suite{
			scripts("ScriptTests", queries.ScriptTests),
			scripts("NumericErrorQueries", queries.NumericErrorQueries),
			scripts("AnsiQuotesTests", queries.AnsiQuotesTests),
			scripts("SpatialScriptTests", queries.SpatialScriptTests),
			scripts("LargeGeometryScriptTests", queries.LargeGeometryScriptTests),
			scripts("VectorFunctionQueries", queries.VectorFunctionQueries),
			scripts("RegexScriptTests", queries.RegexScriptTests),
			scripts("JsonScripts", queries.JsonScripts, setup.BlobData),
			scripts("JSONTableScriptTests", queries.JSONTableScriptTests),
			scripts("TimeQueryTests", queries.TimeQueryTests).at(time.Date(2025, time.July, 23, 9, 43, 21, 0, phoenix), time.Time{}),
			scripts("TriggerTests", queries.TriggerTests, setup.FooData),
			scripts("RollbackTriggerTests", queries.RollbackTriggerTests),
			scripts("TriggerErrorTests", queries.TriggerErrorTests),
			scripts("ProcedureLogicTests", queries.ProcedureLogicTests),
			scripts("ProcedureCallTests", queries.ProcedureCallTests),
			scripts("ProcedureCreateInSubroutineTests", queries.ProcedureCreateInSubroutineTests),
			scripts("TriggerCreateInSubroutineTests", queries.TriggerCreateInSubroutineTests),
			scripts("ViewCreateInSubroutineTests", queries.ViewCreateInSubroutineTests),
			scripts("ProcedureDropTests", queries.ProcedureDropTests),
		}},
		{"Transactions", []suite{transactions("TransactionTests", queries.TransactionTests)}},
		{"Prepared statements", []suite{scripts("PreparedScriptTests", queries.PreparedScriptTests)}},
	}
}

func conversions() (tests []queries.QueryTest) {
	for _, c := range queries.ConvertTests {
		query := fmt.Sprintf("SELECT COUNT(*) FROM typestable WHERE %s %s %s", c.Field, c.Op, c.Operand)
		tests = append(tests, queries.QueryTest{Query: query, Expected: []sql.Row{{c.ExpCnt}}})
	}
	return tests
}

func tuples() (tests []queries.QueryTest) {
	queries.MakeTupleQueryTests(func(test queries.QueryTest) { tests = append(tests, test) })
	return tests
}
