# The parts of the OpenAPI document that do not follow from the Go types.
openapi: 3.1.0
info:
  title: coreclock
  license: {name: MIT, identifier: MIT}
  description: >-
    Commands, queries and topics of the auction service. Requests are read strictly. Replies and
    messages may gain fields and types in a later version, so a reader should pass over those it
    does not know. Amounts are whole minor units, and a sum of them can pass 2^53.
servers: [{url: /}]
security: [{token: []}]
paths:
  /api/v1/openapi.json:
    get:
      operationId: get_openapi
      description: This document.
      security: []
      responses:
        "200": {description: The document., content: {application/json: {schema: {type: object}}}}
  /api/v1/auctions/{auction}/topics/{topic}:
    parameters:
      - $ref: "#/components/parameters/auction"
      - {name: topic, in: path, required: true, schema: {type: string}, description: "public, auctioneer, or bidder- and a bidder's id."}
      - {name: after, in: query, schema: {type: integer, minimum: 0}, description: The number of the last message that the reader has.}
      - {name: Last-Event-ID, in: header, schema: {type: integer, minimum: 0}, description: "The same, and it wins over after."}
    get:
      operationId: follow
      description: >-
        The topic as server-sent events, each once and in order. An event's id is its message's number,
        and its data a Message. A comment comes at least every 10 seconds. The stream ends after the
        topic's last message, or with an event named problem, whose data is a Problem.
      responses:
        "200": {description: The stream., content: {text/event-stream: {schema: {type: string}}}}
        "204": {description: "The topic has ended, and the reader has all of it."}
        default: {$ref: "#/components/responses/Problem"}
  /api/v1/auctions/{auction}/archive:
    parameters: [{$ref: "#/components/parameters/auction"}]
    get:
      operationId: get_archive
      description: The log as it stands, for the auctioneer and the monitor.
      responses:
        "200": {description: The archive., content: {application/octet-stream: {}}}
        default: {$ref: "#/components/responses/Problem"}
  /api/v1/auctions/{auction}/proof:
    parameters: [{$ref: "#/components/parameters/auction"}]
    get:
      operationId: get_proof
      description: The proof of that archive. It fits only an archive with the same last event.
      responses:
        "200": {description: The proof., content: {application/octet-stream: {}}}
        default: {$ref: "#/components/responses/Problem"}
components:
  securitySchemes:
    token: {type: http, scheme: bearer, description: From coreclock credentials token.}
  parameters:
    auction: {name: auction, in: path, required: true, schema: {type: string}, description: The auction's id.}
    key:
      {name: Idempotency-Key, in: header, schema: {type: string}, description: "Stands for command_id. A command needs one of the two."}
    timeout:
      name: Coreclock-Timeout
      in: header
      schema: {type: integer, minimum: 0}
      description: The milliseconds after which the sender gives up for good.
  headers:
    Reruns:
      schema: {type: integer}
      description: For an answer about the auction's state, that state's count of reruns.
  responses:
    Problem:
      description: >-
        Refusals, which changed nothing: 400, 401, 403, 404, 405, 410, 413, 429, or 422 from the auction's
        rules. Or an error, after which a command may or may not be stored: 500 or 503.
      headers:
        Retry-After: {schema: {type: integer}, description: "With 429 and 503, the seconds to wait."}
      content: {application/json: {schema: {$ref: "#/components/schemas/Problem"}}}
