package mysqlproto

import "io"

const localInfileRequest = 0xfb

// receiveFile asks the client for the file of a LOAD DATA LOCAL, and copies it to dst. It reads to the
// end even if dst fails, because the client cannot be told to stop.
func (c *connection) receiveFile(name string, dst io.Writer) error {
	c.hangup.stop()
	defer c.hangup.start()
	if err := c.end(append(append(c.begin(), localInfileRequest), name...)); err != nil {
		return err
	}
	if err := c.flush(); err != nil {
		return err
	}
	var failure error
	for {
		chunk, err := c.read()
		if err != nil {
			return err
		}
		if len(chunk) == 0 {
			return failure
		}
		if failure == nil {
			_, failure = dst.Write(chunk)
		}
	}
}
