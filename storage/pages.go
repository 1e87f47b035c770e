package storage

import (
	"bytes"
	"encoding/binary"
	"hash/fnv"
	"os"
)

// The layout of a bbolt file, from go.etcd.io/bbolt/internal/common (meta.go, page.go, bucket.go).
const (
	pageHeaderBytes = 16 // id (8), flags (2), count (2), overflow (4)
	elementBytes    = 16 // branch: position (4), key size (4), page (8); leaf: flags, position, key size, value size (4 each)
	bucketBytes     = 16 // root page (8), sequence (8); a root of 0 is followed by an inline page

	branchPage, leafPage, metaPage, freelistPage = 0x01, 0x02, 0x04, 0x10
	bucketElement                                = 0x01
	// A free list with this count holds its true count as its first entry.
	longFreelist = 0xffff

	metaRootAt, metaFreelistAt, metaPagesAt, metaCommitAt, metaChecksumAt = 16, 32, 40, 48, 56
	metaPages                                                             = 2
	// deepestPage is far more than a tree of a gigabyte needs.
	deepestPage = 16
)

var native = binary.NativeEndian

// pageCheck proves that bbolt can be trusted with a file: each page is in one tree or free, exactly once.
// bbolt's own Check cannot do that, since a cycle of pages makes it run out of memory
// (https://github.com/etcd-io/bbolt/issues/701), and a damaged meta page makes it forget a commit without a word.
type pageCheck struct {
	file    *os.File
	claimed []bool
	buffers [deepestPage][]byte
}

// order follows the keys of one tree. A branch's key may equal the next key; a leaf's may not.
type order struct {
	last   []byte
	inLeaf bool
}

func (o *order) advance(key []byte, inLeaf bool) bool {
	comparison := bytes.Compare(key, o.last)
	rises := comparison > 0 || comparison == 0 && !o.inLeaf
	o.last, o.inLeaf = append(o.last[:0], key...), inLeaf
	return rises
}

func checkPages(path string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return err
	}
	c := pageCheck{file: file}
	meta, err := latestMeta(file)
	if err != nil {
		return err
	}
	pages := native.Uint64(meta[metaPagesAt:])
	if pages > uint64(info.Size())/pageBytes {
		return damaged("it is cut off at %d of %d bytes", info.Size(), pages*pageBytes)
	}
	c.claimed = make([]bool, pages)
	if err := c.freelist(native.Uint64(meta[metaFreelistAt:])); err != nil {
		return err
	}
	if err := c.tree(native.Uint64(meta[metaRootAt:]), 0, new(order)); err != nil {
		return err
	}
	for id := metaPages; id < len(c.claimed); id++ {
		if !c.claimed[id] {
			return damaged("nothing leads to page %d", id)
		}
	}
	return nil
}

func latestMeta(file *os.File) (latest []byte, err error) {
	for id := range metaPages {
		page := make([]byte, pageBytes)
		if _, err := file.ReadAt(page, int64(id)*pageBytes); err != nil {
			return nil, damaged("it is cut off or unreadable at page %d: %v", id, err)
		}
		meta, sum := page[pageHeaderBytes:], fnv.New64a()
		sum.Write(meta[:metaChecksumAt])
		if sum.Sum64() != native.Uint64(meta[metaChecksumAt:]) || native.Uint16(page[8:]) != metaPage {
			return nil, damaged("meta page %d fails its checksum", id)
		}
		if latest == nil || native.Uint64(meta[metaCommitAt:]) > native.Uint64(latest[metaCommitAt:]) {
			latest = meta
		}
	}
	return latest, nil
}

func (c *pageCheck) claim(id uint64) error {
	if id < metaPages || id >= uint64(len(c.claimed)) || c.claimed[id] {
		return damaged("page %d is out of range or used twice", id)
	}
	c.claimed[id] = true
	return nil
}

// readPage returns a page and its overflow, in buffer if that is large enough.
func readPage(file *os.File, id uint64, buffer []byte) ([]byte, error) {
	page := buffer[:0]
	for wantBytes := pageBytes; len(page) < wantBytes; {
		from := len(page)
		page = append(page, make([]byte, wantBytes-from)...)
		if _, err := file.ReadAt(page[from:], int64(id)*pageBytes+int64(from)); err != nil {
			return nil, damaged("page %d is unreadable: %v", id, err)
		}
		overflow := native.Uint32(page[12:])
		if native.Uint64(page) != id || overflow > largestRecordBytes/pageBytes {
			return nil, damaged("page %d has lost its header", id)
		}
		wantBytes = int(1+overflow) * pageBytes
	}
	return page, nil
}

// read claims a page and its overflow. The result lasts until the next read at that depth.
func (c *pageCheck) read(id uint64, depth int) (page []byte, err error) {
	if depth >= deepestPage {
		return nil, damaged("page %d lies too deep", id)
	}
	if err = c.claim(id); err == nil {
		page, err = readPage(c.file, id, c.buffers[depth])
	}
	for overflow := 1; err == nil && overflow < len(page)/pageBytes; overflow++ {
		err = c.claim(id + uint64(overflow))
	}
	c.buffers[depth] = page
	return page, err
}

func (c *pageCheck) freelist(id uint64) error {
	page, err := c.read(id, 0)
	if err != nil {
		return err
	}
	count, entries := uint64(native.Uint16(page[10:])), page[pageHeaderBytes:]
	if count == longFreelist {
		count, entries = native.Uint64(entries), entries[8:]
	}
	if native.Uint16(page[8:]) != freelistPage || count > uint64(len(entries)/8) {
		return damaged("page %d is no list of free pages", id)
	}
	for i := range count {
		if err := c.claim(native.Uint64(entries[8*i:])); err != nil {
			return err
		}
	}
	return nil
}

func (c *pageCheck) tree(id uint64, depth int, keys *order) error {
	page, err := c.read(id, depth)
	if err != nil {
		return err
	}
	return c.elements(page, id, depth, keys)
}

func (c *pageCheck) elements(page []byte, id uint64, depth int, keys *order) error {
	return eachElement(page, id, func(e element) error {
		switch {
		case !keys.advance(e.key, e.inLeaf):
			return malformed(id)
		case !e.inLeaf:
			return c.tree(e.child, depth+1, keys)
		case e.child != 0:
			return c.tree(e.child, depth+1, new(order))
		case e.inline != nil:
			return c.elements(e.inline, id, depth, new(order))
		}
		return nil // a record, which has a checksum of its own
	})
}

// element is an entry of a branch or a leaf.
type element struct {
	key    []byte
	inLeaf bool
	// child is the page that a branch leads to, or the root of a leaf's bucket. A small bucket is inline instead.
	child  uint64
	inline []byte
}

func malformed(id uint64) error { return damaged("page %d is malformed", id) }

func eachElement(page []byte, id uint64, visit func(element) error) error {
	flags, count := native.Uint16(page[8:]), int(native.Uint16(page[10:]))
	if flags != leafPage && (flags != branchPage || count == 0) || pageHeaderBytes+count*elementBytes > len(page) {
		return malformed(id)
	}
	for i := range count {
		raw := page[pageHeaderBytes+i*elementBytes:]
		field := func(n int) uint64 { return uint64(native.Uint32(raw[4*n:])) }
		keyAt, valueAt, end := field(0), field(0)+field(1), field(0)+field(1)
		if flags == leafPage {
			keyAt, valueAt, end = field(1), field(1)+field(2), field(1)+field(2)+field(3)
		}
		if keyAt == valueAt || end > uint64(len(raw)) {
			return malformed(id)
		}
		e := element{key: raw[keyAt:valueAt], inLeaf: flags == leafPage}
		switch value := raw[valueAt:end]; {
		case !e.inLeaf:
			e.child = native.Uint64(raw[8:])
		case field(0) == 0:
		case field(0) != bucketElement || len(value) < bucketBytes:
			return malformed(id)
		case native.Uint64(value) != 0:
			e.child = native.Uint64(value)
		case len(value) < bucketBytes+pageHeaderBytes:
			return malformed(id)
		default:
			e.inline = value[bucketBytes:]
		}
		if err := visit(e); err != nil {
			return err
		}
	}
	return nil
}
