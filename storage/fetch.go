package storage

import (
	"bytes"
	"os"
	"slices"
)

// fetcher reads the pages that a transaction is about to touch, so that bbolt finds them in the kernel's cache.
// Go can set a goroutine aside in a system call, but not in a page fault: one that waited there
// for the disk would stop the whole process at the next garbage collection.
type fetcher struct {
	file *os.File
	root uint64
	// known holds the elements of each page that was read since begin.
	known  map[uint64][]element
	buffer []byte
}

// begin precedes a transaction that reads.
func (f *fetcher) begin() error {
	_, err := f.readMeta()
	return err
}

// beginWrite precedes one that writes, which also replaces the list of free pages and the ledger.
func (f *fetcher) beginWrite() error {
	meta, err := f.readMeta()
	if err == nil {
		f.buffer, err = readPage(f.file, native.Uint64(meta[metaFreelistAt:]), f.buffer)
	}
	if err != nil {
		return err
	}
	return f.fetch(metaBucket, ledgerKey)
}

func (f *fetcher) readMeta() (meta []byte, err error) {
	if meta, err = latestMeta(f.file); err == nil {
		f.root, f.known = native.Uint64(meta[metaRootAt:]), map[uint64][]element{}
	}
	return meta, err
}

// fetch reads the way to a bucket's first entry from key on. It takes in the neighbours
// of each page, since a cursor may go on to one, and a deletion may merge with one.
func (f *fetcher) fetch(bucket, key []byte) error {
	return f.descend(f.root, 0, bucket, func(entry element) error {
		if !bytes.Equal(entry.key, bucket) {
			return nil
		}
		return f.descend(entry.child, 0, key, func(entry element) error {
			return f.descend(entry.child, 0, entry.key, func(element) error { return nil }) // see recordIn
		})
	})
}

// descend calls enter with the first entry from key on in each leaf that it comes to, if that has pages of its own.
func (f *fetcher) descend(id uint64, depth int, key []byte, enter func(element) error) error {
	if depth >= deepestPage {
		return damaged("page %d lies too deep", id)
	}
	elements, err := f.elements(id)
	if err != nil || len(elements) == 0 {
		return err
	}
	at, exact := slices.BinarySearchFunc(elements, key, func(e element, key []byte) int { return bytes.Compare(e.key, key) })
	if elements[0].inLeaf {
		if at == len(elements) || elements[at].child == 0 {
			return nil
		}
		return enter(elements[at])
	}
	if !exact && at > 0 {
		at--
	}
	for _, e := range elements[max(at-1, 0):min(at+2, len(elements))] {
		if err := f.descend(e.child, depth+1, key, enter); err != nil {
			return err
		}
	}
	return nil
}

func (f *fetcher) elements(id uint64) (elements []element, err error) {
	if elements, ok := f.known[id]; ok {
		return elements, nil
	}
	if f.buffer, err = readPage(f.file, id, f.buffer); err != nil {
		return nil, err
	}
	elements = make([]element, 0, min(native.Uint16(f.buffer[10:]), pageBytes/elementBytes))
	err = eachElement(f.buffer, id, func(e element) error {
		elements = append(elements, element{key: bytes.Clone(e.key), inLeaf: e.inLeaf, child: e.child})
		return nil
	})
	f.known[id] = elements
	return elements, err
}
