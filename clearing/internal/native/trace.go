package native

type trace struct{}

func (t *trace) prices(*node)        {}
func (t *trace) closed(*node)        {}
func (t *trace) branch(*node)        {}
func (t *trace) child(int32)         {}
func (t *trace) join()               {}
func (t *trace) fix(*node, int32)    {}
func (t *trace) zoom(*node, []int64) {}
func (t *trace) seen()               {}
func (t *trace) mark()               {}
