// Requests and streams over HTTP, and when to try them again. node:http follows no redirect.
import http from "node:http";
import https from "node:https";
import { setTimeout as sleep } from "node:timers/promises";
import type { SecureContextOptions } from "node:tls";
import { NoAnswer, Refused } from "./errors.js";
import { parse } from "./json.js";
import type { Schemas } from "./types.js";

/** How a client reaches the service. Times are in milliseconds. */
export interface Connection {
  /** The address of `serve --web`, or those of several processes, which are tried in turn. */
  urls: string | readonly string[];
  /** What `coreclock credentials token` printed. */
  token: string;
  /** How long one call goes on trying, or a topic on reconnecting. The default is a minute. */
  patience?: number;
  /** The silence after which a request is first sent again. It then doubles. The default is 2 seconds. */
  timeout?: number;
  /** The silence after which a topic reconnects. The service writes at least every 10 seconds. The default is 25. */
  silence?: number;
  /** For a private certificate authority, or a client certificate. */
  tls?: SecureContextOptions;
}

// 502 and 504 come from a proxy whose service is away.
const sendAgain = [408, 410, 429, 502, 503, 504];

/** Spells an id as one part of a path. Dots are escaped because "." and ".." would name folders. */
export const segment = (id: string): string => encodeURIComponent(id).replaceAll(".", "%2E");

/** An answer that asks for another attempt. */
class Again extends Error {
  readonly wait: number;

  constructor(text: string, readonly status: number, retryAfter = "") {
    super(text);
    this.wait = /^\d+$/.test(retryAfter) ? 1000 * Number(retryAfter) : Date.parse(retryAfter) - Date.now() || 0;
  }
}

class Silence extends Error {}

function problem(status: number, body: string, retryAfter?: string): Error {
  const text = `status ${status}: ${body.slice(0, 500).trim()}`;
  if (sendAgain.includes(status)) return new Again(text, status, retryAfter);
  if (status < 400) return new NoAnswer(`status ${status}: redirects are not followed, so give the service's own URL`);
  try {
    const { refusals } = parse(body) as Schemas["Problem"];
    if (status < 500 && refusals?.length) return new Refused(refusals);
  } catch {
    // It is a proxy's page.
  }
  return new NoAnswer(text);
}

/** The time that one call has left, and its waits, which double. */
export class Attempts {
  readonly #deadline: number;
  #pause = 20;

  constructor(private readonly patience: number, public timeout: number, readonly signal?: AbortSignal) {
    this.#deadline = performance.now() + patience;
  }

  /** Shortens a wait to the time that is left. */
  within(wait: number): number {
    return Math.min(wait, this.#deadline - performance.now());
  }

  async waitAfter(failure: unknown, url: URL): Promise<void> {
    if (failure instanceof Silence) this.timeout = Math.max(this.timeout, Math.min(2 * this.timeout, 60_000));
    // Clients that lost one server together should not all return together.
    const pause = Math.max((this.#pause * (1 + Math.random())) / 2, failure instanceof Again ? failure.wait : 0);
    if (this.within(pause) < pause) {
      throw new NoAnswer(`no answer within ${this.patience} ms: ${url.href}: ${String(failure)}`, { cause: failure });
    }
    this.#pause = Math.min(2 * this.#pause, 500);
    await sleep(Math.ceil(pause), undefined, { signal: this.signal });
  }
}

/** Waits for one step of a request. Only time that is spent here counts, so a slow caller loses no connection. */
async function limited<T>(step: Promise<T>, wait: number): Promise<T> {
  let timer: NodeJS.Timeout | undefined;
  const silence = new Promise<never>((_, reject) => {
    timer = setTimeout(reject, Math.max(1, wait), new Silence("timed out"));
  });
  try {
    return await Promise.race([step, silence]);
  } finally {
    clearTimeout(timer);
  }
}

/** Yields a body as it comes, and throws if it is cut short. */
async function* chunks(response: http.IncomingMessage, wait: () => number): AsyncGenerator<Buffer> {
  const reader = response[Symbol.asyncIterator]() as AsyncIterator<Buffer>;
  try {
    for (;;) {
      if (wait() <= 0) throw new Silence("the reply came too slowly");
      const next = await limited(reader.next(), wait());
      if (next.done) return;
      yield next.value;
    }
  } finally {
    response.destroy();
  }
}

async function whole(response: http.IncomingMessage, attempts: Attempts): Promise<Buffer> {
  const parts = [];
  for await (const chunk of chunks(response, () => attempts.within(attempts.timeout))) parts.push(chunk);
  return Buffer.concat(parts);
}

/** Reads server-sent events, and yields null for a comment. An event that is cut short is dropped. */
async function* messages(body: AsyncIterable<Buffer>): AsyncGenerator<Schemas["Message"] | null> {
  const decoder = new TextDecoder();
  let [rest, event, data] = ["", "", ""];
  for await (const chunk of body) {
    const [first = "", ...others] = decoder.decode(chunk, { stream: true }).split("\n");
    const lines = [rest + first, ...others];
    rest = lines.pop() ?? "";
    for (const line of lines) {
      if (line.startsWith(":")) yield null;
      else if (line.startsWith("event:")) event = line.slice("event:".length).trim();
      else if (line.startsWith("data:")) data += line.slice("data:".length) + "\n";
      else if (line === "" || line === "\r") {
        if (event === "problem") throw streamProblem(parse(data) as Schemas["Problem"]);
        if (data && ["", "message"].includes(event)) yield parse(data) as Schemas["Message"];
        event = data = "";
      }
    }
  }
}

function streamProblem({ refusals, error }: Schemas["Problem"]): Error {
  if (refusals?.length) return new Refused(refusals);
  const text = [error?.code, error?.message].join(": ");
  return error?.code === "unavailable" ? new Again(text, 503) : new NoAnswer(text);
}

export class Transport {
  readonly #options: Connection;
  readonly #urls: URL[];
  readonly #authorization: string;
  #current: URL;

  constructor(options: Connection) {
    const urls = [options.urls].flat();
    if (urls[0] === undefined || !urls.every((url) => /^https?:\/\//.test(url))) {
      throw new TypeError(`give one or more URLs such as http://127.0.0.1:8080, not ${JSON.stringify(options.urls)}`);
    }
    if (!/^[!-~]+$/.test(options.token.trim())) {
      throw new TypeError("the token is not one that 'coreclock credentials token' printed");
    }
    this.#options = options;
    this.#authorization = `Bearer ${options.token.trim()}`;
    this.#current = new URL(urls[0]);
    this.#urls = [this.#current, ...urls.slice(1).map((url) => new URL(url))];
  }

  /** Starts the patience of one call, which may make several requests. */
  attempts(signal?: AbortSignal): Attempts {
    return new Attempts(this.#options.patience ?? 60_000, this.#options.timeout ?? 2000, signal);
  }

  /** Sends the same bytes until they are answered. Returns the reply, and the count of reruns if it has one. */
  async request<T>(
    path: string, body: string | undefined, read: (body: Buffer) => T, attempts: Attempts, isCommand = false,
  ): Promise<{ reply: T; reruns?: number }> {
    for (let mayBeStored = false; ; ) {
      const url = this.#current;
      try {
        const response = await this.#open(url, path, body, attempts);
        const reruns = response.headers["coreclock-reruns"];
        return { reply: read(await whole(response, attempts)), reruns: reruns ? Number(reruns) : undefined };
      } catch (failure) {
        // Only the rules know of an earlier attempt, and a withdrawn token does not reach them.
        if (mayBeStored && failure instanceof Refused && failure.code === "unauthorized") {
          throw new NoAnswer(`an attempt had no answer, and then: ${failure.message}`);
        }
        mayBeStored ||= isCommand && !(failure instanceof Again && [410, 429].includes(failure.status));
        await this.#recover(url, failure, attempts);
      }
    }
  }

  /** Yields a topic's messages. The patience starts again whenever a stream has shown that it is alive. */
  async *follow(path: string, after: number, signal?: AbortSignal): AsyncGenerator<Schemas["Message"], void> {
    for (let attempts = this.attempts(signal); ; ) {
      const url = this.#current;
      let wasAlive = false;
      try {
        const response = await this.#open(url, `${path}?after=${after}`, undefined, attempts);
        for await (const message of messages(chunks(response, () => this.#options.silence ?? 25_000))) {
          signal?.throwIfAborted();
          if (message && message.number <= after) continue;
          if (message && message.number !== after + 1) throw new Error(`message ${message.number} came after ${after}`);
          wasAlive = true;
          if (!message) continue;
          const isLast = message.type === "published" || message.type === "cancelled";
          after++;
          yield message;
          if (isLast) return;
        }
        if (response.statusCode === 204) return;
        throw new Error("the stream ended before the topic did");
      } catch (failure) {
        if (wasAlive) attempts = this.attempts(signal);
        await this.#recover(url, failure, attempts);
      }
    }
  }

  /** Waits for the next attempt, or throws if there is to be none. */
  async #recover(url: URL, failure: unknown, attempts: Attempts): Promise<void> {
    if (failure instanceof Refused || failure instanceof NoAnswer) throw failure;
    attempts.signal?.throwIfAborted();
    // A rate limit says nothing against the server.
    if (!(failure instanceof Again && failure.status === 429)) {
      this.#current = this.#urls[(this.#urls.indexOf(url) + 1) % this.#urls.length] ?? url;
    }
    await attempts.waitAfter(failure, url);
  }

  /** Returns a reply of status 200 or 204, whose body has not been read. */
  async #open(url: URL, path: string, body: string | undefined, attempts: Attempts): Promise<http.IncomingMessage> {
    const request = (url.protocol === "https:" ? https : http).request(url, {
      ...this.#options.tls,
      method: body === undefined ? "GET" : "POST",
      path: url.pathname.replace(/\/$/, "") + path,
      headers: { "Authorization": this.#authorization, "Content-Type": "application/json" },
      signal: attempts.signal,
    });
    try {
      const answered = new Promise<http.IncomingMessage>((resolve, reject) => {
        request.on("response", resolve).on("error", reject).end(body);
      });
      // A large request takes longer to decide: allow a second for each megabyte.
      const response = await limited(answered, attempts.within(attempts.timeout + (body?.length ?? 0) / 1000));
      const status = response.statusCode ?? 0;
      if (status === 200 || status === 204) return response;
      throw problem(status, (await whole(response, attempts)).toString(), response.headers["retry-after"]);
    } catch (failure) {
      request.destroy();
      throw failure;
    }
  }
}
