package wire

// Verb names a command or a query. It is the last token of a request's subject.
type Verb string
