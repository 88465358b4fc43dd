// The editor of a supplementary list.
