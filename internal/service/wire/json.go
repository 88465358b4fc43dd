package wire

import (
	"bytes"
	"errors"

	"github.com/go-json-experiment/json"
	jsonv1 "github.com/go-json-experiment/json/v1"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/strictjson"
)

// writing is the format of encoding/json, except that a nil list is written as
// [], since the service refuses null.
var writing = json.JoinOptions(jsonv1.DefaultOptionsV1(), json.FormatNilSliceAsNull(false))

// Encode writes a request: one object with the fields of all the given structs.
func Encode(structs ...any) ([]byte, error) {
	body := []byte("{")
	for _, s := range structs {
		object, err := json.Marshal(s, writing)
		if err != nil {
			return nil, err
		}
		fields := object[1 : len(object)-1]
		if len(body) > 1 && len(fields) > 0 {
			body = append(body, ',')
		}
		body = append(body, fields...)
	}
	return append(body, '}'), nil
}

var requestFormat = strictjson.Format{Noun: "request"}

// Decode reads a request strictly into the structs that the targets point to,
// which share its fields. An empty body stands for {}. The error is an
// [*auction.InvalidError].
func Decode(body []byte, targets ...any) error {
	if len(bytes.TrimSpace(body)) == 0 {
		body = []byte("{}")
	}
	err := requestFormat.Decode(body, targets...)
	if fault, ok := errors.AsType[*strictjson.Error](err); ok {
		return &auction.InvalidError{Place: fault.Place, Cause: fault.Cause}
	}
	return err
}
