package bolt

// systemName is the database that every Neo4j has. Drivers verify a password by asking for the route to it.
const systemName = "system"

// routeOrVerify gives that route whether or not there is such a database, which a statement would still find out.
func (c *connection) routeOrVerify(context, extra map[string]any) (map[string]any, error) {
	if extra["db"] != systemName {
		return c.route(context, extra)
	}
	delete(extra, "db")
	metadata, err := c.route(context, extra)
	if err == nil {
		metadata["rt"].(map[string]any)["db"] = systemName
	}
	return metadata, err
}
