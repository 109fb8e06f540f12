package show

import (
	"cmp"
	"strings"

	"matchdb/engine/access"
	"matchdb/engine/scope"
	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
	"matchdb/storage/account"
	"matchdb/storage/catalog"
)

const programContext = "character_set_client,collation_connection,Database Collation=DATABASE_COLLATION"

// listing also narrows the viewer to what a SHOW is about.
func (v *viewer) listing(s *ast.Show) (listing, error) {
	switch s.Kind {
	case ast.ShowTables, ast.ShowTableStatus, ast.ShowTriggers, ast.ShowEvents, ast.ShowCreateDatabase, ast.ShowEdgeSuggestions:
		return v.ofDatabase(s)
	case ast.ShowColumns, ast.ShowIndex, ast.ShowCreateTable, ast.ShowCreateView:
		return v.ofRelation(s)
	case ast.ShowCreateProcedure, ast.ShowCreateFunction, ast.ShowCreateTrigger:
		return v.createProgram(s)
	case ast.ShowPolicies:
		return v.policies(s)
	case ast.ShowDatabases:
		return projected("SCHEMATA", "Database=SCHEMA_NAME", nil).withPattern(s), nil
	case ast.ShowProcedureStatus, ast.ShowFunctionStatus:
		return projected("ROUTINES", "Db=ROUTINE_SCHEMA,Name=ROUTINE_NAME,Type=ROUTINE_TYPE,Language=EXTERNAL_LANGUAGE,Definer,"+
			"Modified=LAST_ALTERED,Created,Security_type,Comment=ROUTINE_COMMENT,"+programContext,
			func(text func(string) string) bool { return strings.HasPrefix(string(s.Kind), text("ROUTINE_TYPE")) }).likeOnColumn(1), nil
	case ast.ShowBinaryLogs:
		return listing{}, sqlerr.New(sqlerr.NoBinaryLog, "You are not using binary logging")
	}
	return ofServer(s)
}

func ofServer(s *ast.Show) (listing, error) {
	switch s.Kind {
	case ast.ShowVariables:
		return titled("Variable_name,Value", func(v *viewer) { v.variables(s.Scope) }), nil
	case ast.ShowStatus:
		return titled("Variable_name,Value", (*viewer).status), nil
	case ast.ShowProcessList:
		return titled("#Id,User,Host,db,Command,#Time,State,Info", func(v *viewer) { v.processes(s.Full) }), nil
	case ast.ShowCharacterSet:
		return projected("CHARACTER_SETS", "Charset=CHARACTER_SET_NAME,Description,Default collation=DEFAULT_COLLATE_NAME,Maxlen", nil), nil
	case ast.ShowCollation:
		return projected("COLLATIONS",
			"Collation=COLLATION_NAME,Charset=CHARACTER_SET_NAME,Id,Default=IS_DEFAULT,Compiled=IS_COMPILED,Sortlen,Pad_attribute", nil), nil
	case ast.ShowEngines:
		return projected("ENGINES", "Engine,Support,Comment,Transactions,XA,Savepoints", nil), nil
	case ast.ShowPrivileges:
		return titled("Privilege,Context,Comment", (*viewer).privileges), nil
	case ast.ShowPlugins:
		return titled("Name,Status,Type,Library,License", nothing), nil
	case ast.ShowOpenTables:
		return titled("Database,Table,#In_use,#Name_locked", nothing).likeOnColumn(1), nil
	case ast.ShowBinaryLogStatus:
		return titled("File,#Position,Binlog_Do_DB,Binlog_Ignore_DB,Executed_Gtid_Set", nothing), nil
	case ast.ShowReplicaStatus:
		return titled("Replica_IO_State,Source_Host,Source_User,#Source_Port,Replica_IO_Running,Replica_SQL_Running,#Seconds_Behind_Source",
			nothing), nil
	}
	return listing{}, sqlerr.Unsupported("SHOW %s", s.Kind)
}

// withPattern puts that of LIKE into the first title.
func (l listing) withPattern(s *ast.Show) listing {
	if s.Like != nil {
		l.columns[0].Name += " (" + *s.Like + ")"
	}
	return l
}

func (v *viewer) ofDatabase(s *ast.Show) (listing, error) {
	name := cmp.Or(s.Database, v.st.Database)
	v.wantsDatabase = func(database string) bool { return strings.EqualFold(database, name) }
	found := v.databases()
	switch {
	case name == "":
		return listing{}, access.ErrNoDatabase
	case len(found) == 0:
		return listing{}, sqlerr.New(sqlerr.UnknownDatabase, "Unknown database '%s'", name)
	}
	switch database := found[0]; s.Kind {
	case ast.ShowCreateDatabase:
		return oneRow("Database,Create Database", database.Name, v.createDatabase(database, s.IfNotExists)), nil
	case ast.ShowEdgeSuggestions:
		return edgeSuggestions(), nil
	case ast.ShowTables:
		l := titled("Name"+when(s.Full, ",Table_type"), func(v *viewer) {
			v.eachRelation(func(r relation) { v.add(r.Name, either(s.Full, []any{r.kind()}, nil)) })
		})
		l.columns[0].Name = "Tables_in_" + database.Name
		return l.withPattern(s), nil
	case ast.ShowTableStatus:
		return projected("TABLES", "Name=TABLE_NAME,Engine,Version,Row_format,Rows=TABLE_ROWS,Avg_row_length,Data_length,Max_data_length,"+
			"Index_length,Data_free,Auto_increment,Create_time,Update_time,Check_time,Collation=TABLE_COLLATION,Checksum,Create_options,"+
			"Comment=TABLE_COMMENT", nil), nil
	case ast.ShowTriggers:
		return projected("TRIGGERS", "Trigger=TRIGGER_NAME,Event=EVENT_MANIPULATION,Table=EVENT_OBJECT_TABLE,Statement=ACTION_STATEMENT,"+
			"Timing=ACTION_TIMING,Created,sql_mode,Definer,"+programContext, nil).likeOnColumn(2), nil
	}
	return titled("Db,Name,Definer,Time zone,Type,@Execute at,Interval value,Interval field,@Starts,@Ends,Status,#Originator,"+
		"character_set_client,collation_connection,Database Collation", nothing).likeOnColumn(1), nil
}

func (v *viewer) find(written ast.TableName) (*relation, error) {
	name, err := v.st.Qualify(written)
	view := v.schema.View(name)
	switch {
	case err != nil:
		return nil, err
	case scope.IsSystemDatabase(name.Database):
		if def := systemTable(name); def != nil {
			return &relation{TableName: def.TableName, def: def}, nil
		}
		return nil, noSystemTable(name)
	case view != nil && !v.st.IsTemporary(name):
		return &relation{TableName: catalog.TableName{Database: v.schema.Database(name.Database).Name, Name: view.Name}, view: view}, nil
	}
	def, err := v.st.FindTable(written)
	if err != nil {
		return nil, err
	}
	return &relation{TableName: def.TableName, def: def}, nil
}

func (v *viewer) ofRelation(s *ast.Show) (_ listing, err error) {
	if v.only, err = v.find(ast.TableName{Database: s.Database, Name: s.Name}); err != nil {
		return listing{}, err
	}
	r := *v.only
	switch v.isExtended = s.Extended; {
	case s.Kind == ast.ShowColumns:
		return projected("COLUMNS", "Field=COLUMN_NAME,Type=COLUMN_TYPE,"+when(s.Full, "Collation=COLLATION_NAME,")+
			"Null=IS_NULLABLE,Key=COLUMN_KEY,Default=COLUMN_DEFAULT,Extra"+when(s.Full, ",Privileges,Comment=COLUMN_COMMENT"), nil), nil
	case s.Kind == ast.ShowIndex:
		return projected("STATISTICS", "Table=TABLE_NAME,Non_unique,Key_name=INDEX_NAME,Seq_in_index,Column_name,Collation,Cardinality,"+
			"Sub_part,Packed,Null=NULLABLE,Index_type,Comment,Index_comment,Visible=IS_VISIBLE,Expression", nil), nil
	case r.view == nil && s.Kind == ast.ShowCreateView:
		return listing{}, sqlerr.New(sqlerr.WrongObject, "'%s' is not VIEW", r.TableName)
	case r.view == nil:
		return oneRow("Table,Create Table", r.Name, v.createTable(r.def)), nil
	}
	text, err := v.createView(r)
	return oneRow("View,Create View,character_set_client,collation_connection", r.Name, text, encodingOf(r.view.Collation)),
		cmp.Or(v.rights.Require(account.Select|account.ShowView, r.Object()), err)
}

// policies goes by the newest schema, as policies themselves do.
func (v *viewer) policies(s *ast.Show) (listing, error) {
	newest, err := v.st.Guard.Accounts(v.st.Context)
	asked := catalog.TableName{Database: cmp.Or(s.Database, v.st.Database), Name: s.Name}
	if err == nil && asked.Name != "" && newest.Table(asked) == nil {
		err = sqlerr.New(sqlerr.NoSuchTable, "Table '%s' doesn't exist", asked)
	}
	return titled("Database,Table,Policy,Using", func(v *viewer) {
		for _, def := range newest.Tables() {
			if def.Equal(catalog.TableName{Database: cmp.Or(asked.Database, def.Database), Name: cmp.Or(asked.Name, def.Name)}) &&
				v.sees(def.TableName) {
				for _, policy := range def.Policies {
					v.add(def.Database, def.Name, policy.Name, policy.Using)
				}
			}
		}
	}), err
}
