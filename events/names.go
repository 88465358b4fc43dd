package events

import (
	"hash/maphash"
	"sync/atomic"

	"github.com/vmihailenco/msgpack/v5/msgpcode"

	"github.com/coreclock/coreclock/auction"
)

// This file stores ids, and the packages that are made of them. They are most of a log.

// word stores a text that is no longer than an id.
func word[T ~string](c *codec, s *T) { text(c, s, auction.MaxNameBytes) }

// commonWords has words that were read lately, by a hash of their bytes. Events repeat the same few
// ids, so most need no allocation, and an auction's state keeps one copy of each.
var (
	commonWords [1 << 12]atomic.Pointer[string]
	wordSeed    = maphash.MakeSeed()
)

// commonWord is [word] for a text that many events have.
func commonWord(c *codec, s *string) {
	if c.writing() {
		word(c, s)
		return
	}
	read := c.payload("a text", msgpcode.IsString)
	slot := &commonWords[maphash.Bytes(wordSeed, read)%uint64(len(commonWords))]
	if known := slot.Load(); known != nil && *known == string(read) {
		*s = *known
		return
	}
	*s = string(read)
	if c.checkText(*s, auction.MaxNameBytes); c.err == nil {
		slot.Store(new(*s))
	}
}

// name stores the id of a product, a block or a bidder. Ids repeat often, so
// each is stored as text once and as its index after that.
func (c *codec) name(s *string) {
	switch index, known := c.indexes[*s]; {
	case known:
		c.writeInt(index)
	case c.writing():
		c.indexes[*s] = int64(len(c.indexes))
		word(c, s)
	case c.peek(isInteger):
		number(c, &index, int64(len(c.names))-1)
		if c.err == nil {
			*s = c.names[index]
		}
	default:
		commonWord(c, s)
		c.names = append(c.names, *s)
	}
}

// lots stores a package as one flat array: product, quantity, product, quantity.
func (c *codec) lots(p *auction.Package) {
	n := c.length(2*len(*p), 2*auction.MaxCatalogue)
	if n%2 != 0 {
		c.fail("a package ends without a quantity")
	}
	if !c.writing() && n > 0 {
		*p = make(auction.Package, n/2)
	}
	for i := 0; i < n/2; i++ {
		if i += c.shortLots((*p)[i:]); i == n/2 {
			break
		}
		c.name(&(*p)[i].Product)
		number(c, &(*p)[i].Quantity, auction.MaxQuantity)
	}
}

// shortLots stores the first lots, as long as each takes two bytes: the index of a name that has
// come before, and a small quantity. In a long list nearly all do. It returns how many it stored.
func (c *codec) shortLots(lots []auction.Lot) (n int) {
	most := int(msgpcode.PosFixedNumHigh)
	if c.writing() {
		out := c.out.AvailableBuffer()
		for ; n < len(lots); n++ {
			index, known := c.indexes[lots[n].Product]
			if !known || index > int64(most) || lots[n].Quantity < 0 || lots[n].Quantity > most {
				break
			}
			out = append(out, byte(index), byte(lots[n].Quantity))
		}
		c.out.Write(out)
		return n
	}
	rest := c.data[len(c.done()):]
	for ; c.err == nil && n < len(lots) && len(rest) >= 2; n, rest = n+1, rest[2:] {
		index, quantity := int(rest[0]), int(rest[1])
		if index > most || index >= len(c.names) || quantity > most {
			break
		}
		lots[n] = auction.Lot{Product: c.names[index], Quantity: quantity}
	}
	c.in.Reset(rest)
	return n
}
