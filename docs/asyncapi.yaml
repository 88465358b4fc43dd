asyncapi: 3.0.0
info:
  title: coreclock
  version: 1.0.0
  description: |
    Commands, queries and result topics of the auction service, as the service
    sees them. integration.md explains credentials, retries, and how a request or
    a reply larger than one NATS message travels in parts.

    Requests are read strictly. Replies and topic messages may gain fields and
    types in a later version, so a reader should pass over those it does not know.
  license: {name: MIT}
defaultContentType: application/json
servers:
  local:
    host: 127.0.0.1:4222
    protocol: nats
    description: Connect with a credentials file, which decides who the caller is.

channels:
  topic:
    address: coreclock.topic.{auction}.{topic}
    parameters:
      auction: {$ref: "#/components/parameters/auction"}
      topic: {description: "public, auctioneer, or bidder- and the bidder's id, spelt as the auction's is."}
    messages: {message: {$ref: "#/components/messages/Message"}}
  inbox:
    address: null
    description: The reply subject of a request.
    messages:
      Receipt: {$ref: "#/components/messages/Receipt"}
      Setup: {$ref: "#/components/messages/Setup"}
      Status: {$ref: "#/components/messages/Status"}
      Position: {$ref: "#/components/messages/Position"}
      DryRun: {$ref: "#/components/messages/DryRun"}
      Result: {$ref: "#/components/messages/Result"}
      Page: {$ref: "#/components/messages/Page"}
      Problem: {$ref: "#/components/messages/Problem"}
  open_auction:
    address: coreclock.request.{auction}.open_auction
    parameters: {auction: {$ref: "#/components/parameters/auction"}}
    messages: {request: {payload: {$ref: "#/components/schemas/OpenAuctionRequest"}}}
  open_round:
    address: coreclock.request.{auction}.open_round
    parameters: {auction: {$ref: "#/components/parameters/auction"}}
    messages: {request: {payload: {$ref: "#/components/schemas/OpenRoundRequest"}}}
  extend_round:
    address: coreclock.request.{auction}.extend_round
    parameters: {auction: {$ref: "#/components/parameters/auction"}}
    messages: {request: {payload: {$ref: "#/components/schemas/ExtendRoundRequest"}}}
  close_round:
    address: coreclock.request.{auction}.close_round
    parameters: {auction: {$ref: "#/components/parameters/auction"}}
    messages: {request: {payload: {$ref: "#/components/schemas/CloseRoundRequest"}}}
  clock_bid:
    address: coreclock.request.{auction}.clock_bid
    parameters: {auction: {$ref: "#/components/parameters/auction"}}
    messages: {request: {payload: {$ref: "#/components/schemas/ClockBidRequest"}}}
  supplementary_bids:
    address: coreclock.request.{auction}.supplementary_bids
    parameters: {auction: {$ref: "#/components/parameters/auction"}}
    messages: {request: {payload: {$ref: "#/components/schemas/SupplementaryBidsRequest"}}}
  assignment_bids:
    address: coreclock.request.{auction}.assignment_bids
    parameters: {auction: {$ref: "#/components/parameters/auction"}}
    messages: {request: {payload: {$ref: "#/components/schemas/AssignmentBidsRequest"}}}
  sealed_bids:
    address: coreclock.request.{auction}.sealed_bids
    parameters: {auction: {$ref: "#/components/parameters/auction"}}
    messages: {request: {payload: {$ref: "#/components/schemas/SealedBidsRequest"}}}
  pause:
    address: coreclock.request.{auction}.pause
    parameters: {auction: {$ref: "#/components/parameters/auction"}}
    messages: {request: {payload: {$ref: "#/components/schemas/PauseRequest"}}}
  resume:
    address: coreclock.request.{auction}.resume
    parameters: {auction: {$ref: "#/components/parameters/auction"}}
    messages: {request: {payload: {$ref: "#/components/schemas/ResumeRequest"}}}
  retry_solve:
    address: coreclock.request.{auction}.retry_solve
    parameters: {auction: {$ref: "#/components/parameters/auction"}}
    messages: {request: {payload: {$ref: "#/components/schemas/RetrySolveRequest"}}}
  publish:
    address: coreclock.request.{auction}.publish
    parameters: {auction: {$ref: "#/components/parameters/auction"}}
    messages: {request: {payload: {$ref: "#/components/schemas/PublishRequest"}}}
  cancel:
    address: coreclock.request.{auction}.cancel
    parameters: {auction: {$ref: "#/components/parameters/auction"}}
    messages: {request: {payload: {$ref: "#/components/schemas/CancelRequest"}}}
  setup:
    address: coreclock.request.{auction}.setup
    parameters: {auction: {$ref: "#/components/parameters/auction"}}
    messages: {request: {payload: {$ref: "#/components/schemas/SetupRequest"}}}
  status:
    address: coreclock.request.{auction}.status
    parameters: {auction: {$ref: "#/components/parameters/auction"}}
    messages: {request: {payload: {$ref: "#/components/schemas/StatusRequest"}}}
  position:
    address: coreclock.request.{auction}.position
    parameters: {auction: {$ref: "#/components/parameters/auction"}}
    messages: {request: {payload: {$ref: "#/components/schemas/PositionRequest"}}}
  dry_run:
    address: coreclock.request.{auction}.dry_run
    parameters: {auction: {$ref: "#/components/parameters/auction"}}
    messages: {request: {payload: {$ref: "#/components/schemas/DryRunRequest"}}}
  result:
    address: coreclock.request.{auction}.result
    parameters: {auction: {$ref: "#/components/parameters/auction"}}
    messages: {request: {payload: {$ref: "#/components/schemas/ResultRequest"}}}
  history:
    address: coreclock.request.{auction}.history
    parameters: {auction: {$ref: "#/components/parameters/auction"}}
    messages: {request: {payload: {$ref: "#/components/schemas/HistoryRequest"}}}

operations:
  topic:
    action: send
    summary: Every process of the service publishes each new message, so expect repeats. History fills any gap.
    channel: {$ref: "#/channels/topic"}
  open_auction:
    action: receive
    summary: The auctioneer or the bidding system opens an auction.
    channel: {$ref: "#/channels/open_auction"}
    reply:
      channel: {$ref: "#/channels/inbox"}
      messages: [{$ref: "#/channels/inbox/messages/Receipt"}, {$ref: "#/channels/inbox/messages/Problem"}]
  open_round:
    action: receive
    summary: The auctioneer or the bidding system opens the next round.
    channel: {$ref: "#/channels/open_round"}
    reply:
      channel: {$ref: "#/channels/inbox"}
      messages: [{$ref: "#/channels/inbox/messages/Receipt"}, {$ref: "#/channels/inbox/messages/Problem"}]
  extend_round:
    action: receive
    summary: The auctioneer or the bidding system moves the open round's deadline later.
    channel: {$ref: "#/channels/extend_round"}
    reply:
      channel: {$ref: "#/channels/inbox"}
      messages: [{$ref: "#/channels/inbox/messages/Receipt"}, {$ref: "#/channels/inbox/messages/Problem"}]
  close_round:
    action: receive
    summary: The auctioneer or the bidding system closes the round that it names.
    channel: {$ref: "#/channels/close_round"}
    reply:
      channel: {$ref: "#/channels/inbox"}
      messages: [{$ref: "#/channels/inbox/messages/Receipt"}, {$ref: "#/channels/inbox/messages/Problem"}]
  clock_bid:
    action: receive
    summary: A bidder or the bidding system places or replaces a clock bid.
    channel: {$ref: "#/channels/clock_bid"}
    reply:
      channel: {$ref: "#/channels/inbox"}
      messages: [{$ref: "#/channels/inbox/messages/Receipt"}, {$ref: "#/channels/inbox/messages/Problem"}]
  supplementary_bids:
    action: receive
    summary: A bidder or the bidding system places or replaces a whole supplementary list.
    channel: {$ref: "#/channels/supplementary_bids"}
    reply:
      channel: {$ref: "#/channels/inbox"}
      messages: [{$ref: "#/channels/inbox/messages/Receipt"}, {$ref: "#/channels/inbox/messages/Problem"}]
  assignment_bids:
    action: receive
    summary: A bidder or the bidding system places or replaces all its bids in an assignment round.
    channel: {$ref: "#/channels/assignment_bids"}
    reply:
      channel: {$ref: "#/channels/inbox"}
      messages: [{$ref: "#/channels/inbox/messages/Receipt"}, {$ref: "#/channels/inbox/messages/Problem"}]
  sealed_bids:
    action: receive
    summary: The auctioneer or the bidding system places or replaces all bids of a sealed set.
    channel: {$ref: "#/channels/sealed_bids"}
    reply:
      channel: {$ref: "#/channels/inbox"}
      messages: [{$ref: "#/channels/inbox/messages/Receipt"}, {$ref: "#/channels/inbox/messages/Problem"}]
  pause:
    action: receive
    summary: The auctioneer stops bids, rounds and the deadline.
    channel: {$ref: "#/channels/pause"}
    reply:
      channel: {$ref: "#/channels/inbox"}
      messages: [{$ref: "#/channels/inbox/messages/Receipt"}, {$ref: "#/channels/inbox/messages/Problem"}]
  resume:
    action: receive
    summary: The auctioneer ends a pause.
    channel: {$ref: "#/channels/resume"}
    reply:
      channel: {$ref: "#/channels/inbox"}
      messages: [{$ref: "#/channels/inbox/messages/Receipt"}, {$ref: "#/channels/inbox/messages/Problem"}]
  retry_solve:
    action: receive
    summary: The auctioneer asks again for a solve that failed.
    channel: {$ref: "#/channels/retry_solve"}
    reply:
      channel: {$ref: "#/channels/inbox"}
      messages: [{$ref: "#/channels/inbox/messages/Receipt"}, {$ref: "#/channels/inbox/messages/Problem"}]
  publish:
    action: receive
    summary: The auctioneer makes the winners and prices public.
    channel: {$ref: "#/channels/publish"}
    reply:
      channel: {$ref: "#/channels/inbox"}
      messages: [{$ref: "#/channels/inbox/messages/Receipt"}, {$ref: "#/channels/inbox/messages/Problem"}]
  cancel:
    action: receive
    summary: The auctioneer ends the auction with nothing published.
    channel: {$ref: "#/channels/cancel"}
    reply:
      channel: {$ref: "#/channels/inbox"}
      messages: [{$ref: "#/channels/inbox/messages/Receipt"}, {$ref: "#/channels/inbox/messages/Problem"}]
  setup:
    action: receive
    summary: Anyone asks for as much of the set-up as it may see.
    channel: {$ref: "#/channels/setup"}
    reply:
      channel: {$ref: "#/channels/inbox"}
      messages: [{$ref: "#/channels/inbox/messages/Setup"}, {$ref: "#/channels/inbox/messages/Problem"}]
  status:
    action: receive
    summary: Anyone asks for the current round.
    channel: {$ref: "#/channels/status"}
    reply:
      channel: {$ref: "#/channels/inbox"}
      messages: [{$ref: "#/channels/inbox/messages/Status"}, {$ref: "#/channels/inbox/messages/Problem"}]
  position:
    action: receive
    summary: A bidder asks for its eligibility, bids, options and winnings, or the auctioneer or the bidding system for any bidder's.
    channel: {$ref: "#/channels/position"}
    reply:
      channel: {$ref: "#/channels/inbox"}
      messages: [{$ref: "#/channels/inbox/messages/Position"}, {$ref: "#/channels/inbox/messages/Problem"}]
  dry_run:
    action: receive
    summary: The same callers ask how a supplementary list would be answered. Nothing is stored.
    channel: {$ref: "#/channels/dry_run"}
    reply:
      channel: {$ref: "#/channels/inbox"}
      messages: [{$ref: "#/channels/inbox/messages/DryRun"}, {$ref: "#/channels/inbox/messages/Problem"}]
  result:
    action: receive
    summary: The auctioneer or the bidding system asks for the winners and prices, or anyone once they are published.
    channel: {$ref: "#/channels/result"}
    reply:
      channel: {$ref: "#/channels/inbox"}
      messages: [{$ref: "#/channels/inbox/messages/Result"}, {$ref: "#/channels/inbox/messages/Problem"}]
  history:
    action: receive
    summary: Anyone asks for the past messages of a topic that it may read.
    channel: {$ref: "#/channels/history"}
    reply:
      channel: {$ref: "#/channels/inbox"}
      messages: [{$ref: "#/channels/inbox/messages/Page"}, {$ref: "#/channels/inbox/messages/Problem"}]

components:
  parameters:
    auction:
      description: The auction's id, with each byte other than A-Z, a-z, 0-9, - and _ written as %XX in upper case.

  messages:
    Message:
      headers:
        type: object
        required: [Nats-Msg-Id]
        properties: {Nats-Msg-Id: {type: string, description: "The message's id."}}
      payload: {$ref: "#/components/schemas/Message"}
    Problem:
      headers:
        type: object
        required: [Nats-Service-Error-Code, Nats-Service-Error]
        properties:
          Nats-Service-Error-Code: {enum: ["400", "403", "404", "410", "413", "422", "429", "500", "503"]}
          Nats-Service-Error: {type: string, description: "The code of the error, or of the first refusal."}
      payload: {$ref: "#/components/schemas/Problem"}
    Receipt: {payload: {$ref: "#/components/schemas/Receipt"}}
    Setup: {payload: {$ref: "#/components/schemas/Setup"}}
    Status: {payload: {$ref: "#/components/schemas/Status"}}
    Position: {payload: {$ref: "#/components/schemas/Position"}}
    DryRun: {payload: {$ref: "#/components/schemas/DryRun"}}
    Result: {payload: {$ref: "#/components/schemas/Result"}}
    Page: {payload: {$ref: "#/components/schemas/Page"}}

  schemas:
    OpenAuctionRequest:
      type: object
      additionalProperties: false
      required: [command_id, products]
      properties:
        command_id: {$ref: "#/components/schemas/CommandId"}
        id: {allOf: [{$ref: "#/components/schemas/Id"}], description: "If given, the id in the subject."}
        kind: {enum: [whole, sealed, assignment], default: whole}
        rules: {$ref: "#/components/schemas/Rules"}
        products: {type: array, items: {$ref: "#/components/schemas/Product"}}
        bidders: {type: array, items: {$ref: "#/components/schemas/Bidder"}}
        caps: {type: array, items: {$ref: "#/components/schemas/Cap"}}
        links: {type: array, items: {$ref: "#/components/schemas/Link"}}
        shared_rounds: {type: array, items: {$ref: "#/components/schemas/Ids"}}
        assignment_order: {$ref: "#/components/schemas/Ids"}
        seed: {type: string, description: "Keys the random numbers of the last tie-break. Drawn by the service if left out."}
    OpenRoundRequest:
      type: object
      additionalProperties: false
      required: [command_id, phase]
      properties:
        command_id: {$ref: "#/components/schemas/CommandId"}
        phase: {$ref: "#/components/schemas/Phase"}
        round: {$ref: "#/components/schemas/Round"}
        prices: {$ref: "#/components/schemas/Prices"}
        percent: {$ref: "#/components/schemas/Percent"}
        deadline: {$ref: "#/components/schemas/Time"}
    ExtendRoundRequest:
      type: object
      additionalProperties: false
      required: [command_id, phase, deadline]
      properties:
        command_id: {$ref: "#/components/schemas/CommandId"}
        phase: {$ref: "#/components/schemas/Phase"}
        round: {$ref: "#/components/schemas/Round"}
        deadline: {$ref: "#/components/schemas/Time"}
    CloseRoundRequest:
      type: object
      additionalProperties: false
      required: [command_id, phase]
      properties:
        command_id: {$ref: "#/components/schemas/CommandId"}
        phase: {$ref: "#/components/schemas/Phase"}
        round: {$ref: "#/components/schemas/Round"}
    ClockBidRequest:
      type: object
      additionalProperties: false
      required: [command_id, round, package]
      properties:
        command_id: {$ref: "#/components/schemas/CommandId"}
        round: {$ref: "#/components/schemas/Round"}
        bidder: {$ref: "#/components/schemas/ActingFor"}
        package: {$ref: "#/components/schemas/Package"}
    SupplementaryBidsRequest:
      type: object
      additionalProperties: false
      required: [command_id, bids]
      properties:
        command_id: {$ref: "#/components/schemas/CommandId"}
        bidder: {$ref: "#/components/schemas/ActingFor"}
        bids: {type: array, items: {$ref: "#/components/schemas/PackageBid"}}
    AssignmentBidsRequest:
      type: object
      additionalProperties: false
      required: [command_id, product, bids]
      properties:
        command_id: {$ref: "#/components/schemas/CommandId"}
        product: {$ref: "#/components/schemas/Id"}
        bidder: {$ref: "#/components/schemas/ActingFor"}
        bids: {type: array, items: {$ref: "#/components/schemas/BlockBid"}}
    SealedBidsRequest:
      type: object
      additionalProperties: false
      required: [command_id, bids]
      properties:
        command_id: {$ref: "#/components/schemas/CommandId"}
        bids: {type: array, items: {$ref: "#/components/schemas/Bid"}}
        random_given: {type: boolean}
    PauseRequest:
      type: object
      additionalProperties: false
      required: [command_id]
      properties:
        command_id: {$ref: "#/components/schemas/CommandId"}
        reason: {type: string}
    ResumeRequest:
      type: object
      additionalProperties: false
      required: [command_id]
      properties:
        command_id: {$ref: "#/components/schemas/CommandId"}
    RetrySolveRequest:
      type: object
      additionalProperties: false
      required: [command_id, phase]
      properties:
        command_id: {$ref: "#/components/schemas/CommandId"}
        phase: {$ref: "#/components/schemas/Phase"}
        round: {$ref: "#/components/schemas/Round"}
    PublishRequest:
      type: object
      additionalProperties: false
      required: [command_id]
      properties:
        command_id: {$ref: "#/components/schemas/CommandId"}
    CancelRequest:
      type: object
      additionalProperties: false
      required: [command_id]
      properties:
        command_id: {$ref: "#/components/schemas/CommandId"}
        reason: {type: string}
    SetupRequest:
      type: object
      additionalProperties: false
    StatusRequest:
      type: object
      additionalProperties: false
    PositionRequest:
      type: object
      additionalProperties: false
      properties:
        bidder: {$ref: "#/components/schemas/ActingFor"}
    DryRunRequest:
      type: object
      additionalProperties: false
      required: [bids]
      properties:
        bidder: {$ref: "#/components/schemas/ActingFor"}
        bids: {type: array, items: {$ref: "#/components/schemas/PackageBid"}}
    ResultRequest:
      type: object
      additionalProperties: false
    HistoryRequest:
      type: object
      additionalProperties: false
      properties:
        topic: {allOf: [{$ref: "#/components/schemas/Topic"}], description: "The caller's own if left out."}
        after: {type: integer, minimum: 0, description: "The number of the last message that the caller has."}

    Receipt:
      description: The command is durable. A repeat of it gets the same receipt.
      type: object
      additionalProperties: false
      required: [auction, command, actor, time, hash]
      properties:
        auction: {$ref: "#/components/schemas/Id"}
        command: {type: string}
        command_id: {allOf: [{$ref: "#/components/schemas/Id"}], description: "Left out where a bidder's topic tells of the bidding system's command."}
        actor: {$ref: "#/components/schemas/Actor"}
        time: {$ref: "#/components/schemas/Time"}
        hash: {$ref: "#/components/schemas/Hash"}
    Actor:
      type: object
      additionalProperties: false
      required: [role]
      properties:
        role: {enum: [auctioneer, system, bidder, solver, timer]}
        bidder: {$ref: "#/components/schemas/Id"}
    Problem:
      oneOf:
        - description: The request changed nothing.
          type: object
          additionalProperties: false
          required: [refusals]
          properties: {refusals: {type: array, minItems: 1, items: {$ref: "#/components/schemas/Refusal"}}}
        - description: A command may or may not be stored.
          type: object
          additionalProperties: false
          required: [error]
          properties: {error: {$ref: "#/components/schemas/Error"}}
    Refusal:
      type: object
      additionalProperties: false
      required: [code, message]
      properties:
        code: {type: string, description: "Listed in rules.md and integration.md."}
        bidder: {type: string}
        round: {type: integer}
        limit: {type: integer}
        place: {type: string, description: "A path in the request, such as bids[3].amount."}
        message: {type: string}
    Error:
      type: object
      additionalProperties: false
      required: [code, message]
      properties:
        code: {enum: [unavailable, damaged, internal]}
        message: {type: string}
    Status:
      type: object
      additionalProperties: false
      required: [auction, decimals, step, phase, paused]
      properties:
        auction: {$ref: "#/components/schemas/Id"}
        decimals: {type: integer, minimum: 0}
        step: {enum: [waiting, open, solving, failed, finished, published, cancelled], description: "Where the auctioneer sees failed, others see solving."}
        phase: {$ref: "#/components/schemas/Phase"}
        round: {allOf: [{$ref: "#/components/schemas/Round"}], description: "While waiting the next round, and once finished the last."}
        deadline: {$ref: "#/components/schemas/Time"}
        paused: {type: boolean}
        prices: {allOf: [{$ref: "#/components/schemas/Prices"}], description: "Of the latest clock round to have opened."}
        demand: {$ref: "#/components/schemas/Demand"}
        products: {allOf: [{$ref: "#/components/schemas/Ids"}], description: "For the auctioneer, the assignment round's."}
        failure: {type: string, description: "For the auctioneer."}
    Position:
      type: object
      additionalProperties: false
      required: [bidder, initial_eligibility, eligibility, dropped_out]
      properties:
        bidder: {$ref: "#/components/schemas/Id"}
        initial_eligibility: {type: integer, minimum: 0}
        eligibility: {type: integer, minimum: 0}
        dropped_out: {type: boolean}
        caps: {type: array, items: {$ref: "#/components/schemas/Cap"}}
        clock: {type: array, items: {$ref: "#/components/schemas/ClockEntry"}}
        supplementary: {type: array, items: {$ref: "#/components/schemas/PackageBid"}}
        won: {$ref: "#/components/schemas/Winner"}
        assignments: {type: array, items: {$ref: "#/components/schemas/AssignmentEntry"}}
    ClockEntry:
      type: object
      additionalProperties: false
      required: [round, eligibility, package, points, amount]
      properties:
        round: {$ref: "#/components/schemas/Round"}
        eligibility: {type: integer, minimum: 0}
        package: {$ref: "#/components/schemas/Package"}
        points: {type: integer, minimum: 0}
        amount: {$ref: "#/components/schemas/Money"}
    AssignmentEntry:
      type: object
      additionalProperties: false
      required: [products, options, price]
      properties:
        round: {allOf: [{$ref: "#/components/schemas/Round"}], description: "Left out if there is one possible assignment."}
        products: {$ref: "#/components/schemas/Ids"}
        options: {type: array, items: {$ref: "#/components/schemas/BlockBid"}}
        blocks: {allOf: [{$ref: "#/components/schemas/Ids"}], description: "Once the round is settled."}
        price: {$ref: "#/components/schemas/Money"}
    DryRun:
      type: object
      additionalProperties: false
      required: [limits, refusals]
      properties:
        limits: {type: array, items: {$ref: "#/components/schemas/BidLimits"}}
        refusals: {type: array, items: {$ref: "#/components/schemas/Refusal"}, description: "Empty if the list would be accepted."}
    BidLimits:
      type: object
      additionalProperties: false
      required: [package, least]
      properties:
        package: {$ref: "#/components/schemas/Package"}
        least: {$ref: "#/components/schemas/Money"}
        most: {type: integer, description: "Left out for the final clock package."}
        round: {allOf: [{$ref: "#/components/schemas/Round"}], description: "The clock round that sets most."}
    Result:
      type: object
      additionalProperties: false
      required: [published, decimals, winners]
      properties:
        published: {type: boolean}
        decimals: {type: integer, minimum: 0}
        winners: {type: array, items: {$ref: "#/components/schemas/PublishedWinner"}}
        full: {allOf: [{$ref: "#/components/schemas/FullResult"}], description: "For the auctioneer."}
    PublishedWinner:
      type: object
      additionalProperties: false
      required: [bidder, package, price]
      properties:
        bidder: {$ref: "#/components/schemas/Id"}
        package: {$ref: "#/components/schemas/Package"}
        price: {$ref: "#/components/schemas/Money"}
        blocks: {$ref: "#/components/schemas/Ids"}
        assignment_price: {$ref: "#/components/schemas/Money"}
        final_price: {$ref: "#/components/schemas/Money"}
    FullResult:
      type: object
      additionalProperties: false
      required: [value, decimals, digest, winners]
      properties:
        value: {$ref: "#/components/schemas/Sum"}
        decimals: {type: integer, minimum: 0}
        digest: {$ref: "#/components/schemas/Hash"}
        winners: {type: array, items: {$ref: "#/components/schemas/Winner"}}
    Winner:
      type: object
      additionalProperties: false
      required: [bidder, package, bid, vickrey_price, exact_price, price]
      properties:
        bidder: {$ref: "#/components/schemas/Id"}
        package: {$ref: "#/components/schemas/Package"}
        bid: {$ref: "#/components/schemas/Money"}
        vickrey_price: {$ref: "#/components/schemas/Money"}
        exact_price: {type: string, pattern: "^[0-9]+(/[0-9]+)?$"}
        price: {$ref: "#/components/schemas/Money"}
        blocks: {$ref: "#/components/schemas/Ids"}
        assignment_price: {$ref: "#/components/schemas/Money"}
        final_price: {$ref: "#/components/schemas/Money"}
    Outcome:
      type: object
      additionalProperties: false
      required: [value, winners]
      properties:
        value: {$ref: "#/components/schemas/Sum"}
        winners: {type: array, items: {$ref: "#/components/schemas/Winner"}}
        evidence: {type: object, description: "The counterfactuals and core iterations, which show losing bids."}
    Page:
      type: object
      additionalProperties: false
      required: [subject, messages, more, ended]
      properties:
        subject: {type: string, description: "Where the topic's new messages are published."}
        messages: {type: array, items: {$ref: "#/components/schemas/Message"}}
        more: {type: boolean, description: "Further messages are waiting."}
        ended: {type: boolean, description: "No further message will ever come."}
    Message:
      description: integration.md lists the fields that each type has on each topic.
      type: object
      additionalProperties: false
      required: [id, auction, topic, number, time, type]
      properties:
        id: {type: string, description: "Auction, topic and number. A repeat has the same id."}
        auction: {$ref: "#/components/schemas/Id"}
        topic: {$ref: "#/components/schemas/Topic"}
        number: {type: integer, minimum: 1, description: "Counts this topic's messages, with no gaps."}
        time: {$ref: "#/components/schemas/Time"}
        type: {enum: [auction_opened, round_opened, round_extended, bids_placed, round_closed, solved, solve_failed, solve_retried, paused, resumed, published, cancelled]}
        truncated: {type: boolean, description: "Too large to publish: it has none of the fields below, and history gives it whole."}
        setup: {$ref: "#/components/schemas/Setup"}
        phase: {$ref: "#/components/schemas/Phase"}
        round: {$ref: "#/components/schemas/Round"}
        deadline: {$ref: "#/components/schemas/Time"}
        prices: {$ref: "#/components/schemas/Prices"}
        demand: {$ref: "#/components/schemas/Demand"}
        final: {type: boolean, description: "The clock has ended."}
        products: {$ref: "#/components/schemas/Ids"}
        options: {type: array, items: {$ref: "#/components/schemas/Ids"}}
        bidder: {$ref: "#/components/schemas/Id"}
        eligibility: {type: integer, minimum: 0}
        dropped_out: {type: boolean}
        package: {$ref: "#/components/schemas/Package"}
        supplementary_bids: {type: array, items: {$ref: "#/components/schemas/PackageBid"}}
        assignment_bids: {type: array, items: {$ref: "#/components/schemas/BlockBid"}}
        sealed_bids: {type: array, items: {$ref: "#/components/schemas/Bid"}}
        receipt: {$ref: "#/components/schemas/Receipt"}
        won: {$ref: "#/components/schemas/Winner"}
        assignments: {type: array, items: {$ref: "#/components/schemas/AssignmentEntry"}}
        outcome: {$ref: "#/components/schemas/Outcome"}
        result: {$ref: "#/components/schemas/FullResult"}
        reason: {type: string}
        winners: {type: array, items: {$ref: "#/components/schemas/PublishedWinner"}}
        head: {allOf: [{$ref: "#/components/schemas/Hash"}], description: "Of the log's last event, for replay --head."}

    Setup:
      description: Only the auctioneer sees the seed, other bidders and the caps that name them.
      type: object
      additionalProperties: false
      required: [id, products]
      properties:
        id: {$ref: "#/components/schemas/Id"}
        kind: {enum: [whole, sealed, assignment], default: whole}
        rules: {$ref: "#/components/schemas/Rules"}
        products: {type: array, items: {$ref: "#/components/schemas/Product"}}
        bidders: {type: array, items: {$ref: "#/components/schemas/Bidder"}}
        caps: {type: array, items: {$ref: "#/components/schemas/Cap"}}
        links: {type: array, items: {$ref: "#/components/schemas/Link"}}
        shared_rounds: {type: array, items: {$ref: "#/components/schemas/Ids"}}
        assignment_order: {$ref: "#/components/schemas/Ids"}
        seed: {type: string, description: "Keys the random numbers of the last tie-break. Drawn by the service if left out."}
    Rules:
      type: object
      additionalProperties: false
      properties:
        weights: {enum: [opening, equal]}
        decimals: {type: integer, minimum: 0}
        increment: {$ref: "#/components/schemas/Percent"}
        price_step: {$ref: "#/components/schemas/Money"}
        strict_activity: {type: boolean}
        package_limit: {type: integer, minimum: 0}
    Product:
      type: object
      additionalProperties: false
      required: [id, supply]
      properties:
        id: {$ref: "#/components/schemas/Id"}
        supply: {type: integer, minimum: 0}
        opening_price: {$ref: "#/components/schemas/Money"}
        points: {type: integer, minimum: 0}
        blocks: {$ref: "#/components/schemas/Ids"}
    Bidder:
      type: object
      additionalProperties: false
      required: [id]
      properties:
        id: {$ref: "#/components/schemas/Id"}
        eligibility: {type: integer, minimum: 0}
        final_clock_package: {$ref: "#/components/schemas/Package"}
    Cap:
      type: object
      additionalProperties: false
      required: [products, most]
      properties:
        products: {$ref: "#/components/schemas/Ids"}
        most: {type: integer, minimum: 0}
        bidders: {$ref: "#/components/schemas/Ids"}
    Link:
      type: object
      additionalProperties: false
      required: [product, next_to, end]
      properties:
        product: {$ref: "#/components/schemas/Id"}
        next_to: {$ref: "#/components/schemas/Id"}
        end: {enum: [first, last]}
    PackageBid:
      type: object
      additionalProperties: false
      required: [package, amount]
      properties:
        package: {$ref: "#/components/schemas/Package"}
        amount: {$ref: "#/components/schemas/Money"}
    BlockBid:
      type: object
      additionalProperties: false
      required: [blocks, amount]
      properties:
        blocks: {$ref: "#/components/schemas/Ids"}
        amount: {$ref: "#/components/schemas/Money"}
    Bid:
      type: object
      additionalProperties: false
      required: [bidder, package, amount]
      properties:
        bidder: {$ref: "#/components/schemas/Id"}
        package: {$ref: "#/components/schemas/Package"}
        amount: {$ref: "#/components/schemas/Money"}
        random: {type: integer, minimum: 0}

    Id: {type: string, minLength: 1, maxLength: 200}
    Ids: {type: array, items: {$ref: "#/components/schemas/Id"}}
    CommandId: {allOf: [{$ref: "#/components/schemas/Id"}], description: "The sender's name for the command. Sending it again under this id is safe."}
    ActingFor: {allOf: [{$ref: "#/components/schemas/Id"}], description: "Left out by a bidder, whose credentials name it."}
    Topic: {type: string, pattern: "^(public|auctioneer|bidder-.+)$"}
    Phase: {enum: [clock, supplementary, assignment, sealed]}
    Round: {type: integer, minimum: 1, description: "Clock rounds and assignment rounds have numbers, each from 1."}
    Money: {type: integer, minimum: 0, maximum: 9007199254740992, description: "Minor units, such as cents."}
    Sum: {type: integer, minimum: 0, description: "Minor units. It may pass 2^53."}
    Percent: {type: number, minimum: 0.01, maximum: 1000, description: "With at most two decimals."}
    Package: {type: object, additionalProperties: {type: integer, minimum: 0}, description: "From product id to quantity."}
    Prices: {type: object, additionalProperties: {$ref: "#/components/schemas/Money"}, description: "From product id to price."}
    Demand: {type: object, additionalProperties: {type: integer, minimum: 0}, description: "By product id. The final clock round's is for the auctioneer alone."}
    Time: {type: string, format: date-time}
    Hash: {type: string, pattern: "^[0-9a-f]{64}$"}
