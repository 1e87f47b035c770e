package mqtt

import (
	"bufio"
	"encoding/binary"
	"errors"
	"io"
	"net"
)

// maxIncomingBytes is far above any command. paho would buffer up to 256 MB for one packet.
const maxIncomingBytes = 64 << 10

// clippedConn cuts each incoming packet down to mostBytes. paho's own limit drops the link instead,
// so one large retained command would keep a kit offline for good.
type clippedConn struct {
	net.Conn
	source    *bufio.Reader
	mostBytes int
	// Of the present packet: the unread part of its fixed header, then the bytes to pass on and to skip.
	header     []byte
	pass, skip int
}

func clip(conn net.Conn) net.Conn { return clipAt(conn, maxIncomingBytes) }

func clipAt(conn net.Conn, mostBytes int) net.Conn {
	return &clippedConn{Conn: conn, source: bufio.NewReader(conn), mostBytes: mostBytes}
}

func (c *clippedConn) Read(p []byte) (n int, err error) {
	if len(c.header) == 0 && c.pass == 0 {
		if err := c.nextPacket(); err != nil {
			return 0, err
		}
	}
	if len(c.header) > 0 {
		n = copy(p, c.header)
		c.header = c.header[n:]
		return n, nil
	}
	n, err = c.source.Read(p[:min(len(p), c.pass)])
	c.pass -= n
	return n, err
}

// nextPacket reads a fixed header: a type, and a length that is a varint (MQTT 3.1.1, section 2.2.3).
func (c *clippedConn) nextPacket() error {
	const longestBytes = 1<<28 - 1
	if _, err := io.CopyN(io.Discard, c.source, int64(c.skip)); err != nil {
		return err
	}
	kind, err := c.source.ReadByte()
	if err != nil {
		return err
	}
	length, err := binary.ReadUvarint(c.source)
	if err != nil {
		return err
	}
	if length > longestBytes {
		return errors.New("the broker does not speak MQTT")
	}
	c.pass = min(int(length), c.mostBytes)
	c.skip = int(length) - c.pass
	c.header = binary.AppendUvarint([]byte{kind}, uint64(c.pass))
	return nil
}
