package auctionfile

import (
	"bytes"
	"compress/gzip"
	"testing"
)

func TestUnzipReadsAllWhateverRoomItGuessed(t *testing.T) {
	const hint = 10
	for _, size := range []int{0, hint*usualRatio - 1, hint * usualRatio, hint*usualRatio + 1, 5000} {
		want := bytes.Repeat([]byte("0123456"), size)[:size]
		var stored bytes.Buffer
		w := gzip.NewWriter(&stored)
		_, _ = w.Write(want)
		_ = w.Close()
		if got, err := unzip(bytes.NewReader(stored.Bytes()), hint); err != nil || !bytes.Equal(got, want) {
			t.Errorf("%d bytes come back as %d, %v", size, len(got), err)
		}
		stored.Bytes()[stored.Len()-5]++
		if _, err := unzip(&stored, hint); err == nil {
			t.Errorf("%d bytes with a wrong checksum are accepted", size)
		}
	}
}
