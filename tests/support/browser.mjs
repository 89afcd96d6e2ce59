// Serves the current folder's page to headless Chromium, and talks to that through a pipe.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { resolve } from "node:path";

const FILES = { "/": ["index.html", "text/html"], "/rules.js": ["rules.js", "text/javascript"] };
const FLAGS = `--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking
  --disable-component-update --disable-sync --remote-debugging-pipe`.split(/\s+/);

// Runs `prelude` in the page before its own scripts, and then gives `use` a function that sends a DevTools command.
export async function withPage(prelude, use) {
  const server = createServer(({ url }, response) => {
    const [file, type] = FILES[url] ?? [];
    response.writeHead(file ? 200 : 404, { "content-type": type ?? "text/plain" }).end(file && readFileSync(file));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");

  const flags = [...FLAGS, `--user-data-dir=${resolve("profile")}`];
  if (process.getuid?.() === 0) flags.push("--no-sandbox");
  const stdio = ["ignore", "ignore", "ignore", "pipe", "pipe"];
  const browser = spawn(process.env.CHROMIUM ?? "chromium", flags, { stdio, timeout: 120_000 });
  const ended = once(browser, "exit");
  const waiting = new Map();
  let unread = "";
  browser.stdio[4].setEncoding("utf8").on("data", (text) => {
    const messages = (unread + text).split("\0");
    unread = messages.pop();
    for (const message of messages.map((json) => JSON.parse(json))) {
      waiting.get(message.id ?? message.method)?.(message);
    }
  });
  const silence = ended.then(() => ({ error: { message: "Chromium has ended" } }));
  const next = (key) => Promise.race([new Promise((done) => waiting.set(key, done)), silence]);

  let [id, sessionId] = [0, undefined];
  async function send(method, params = {}) {
    browser.stdio[3].write(`${JSON.stringify({ id: ++id, method, params, sessionId })}\0`);
    const { result, error } = await next(id);
    if (error) throw new Error(`${method}: ${error.message}`);
    return result;
  }

  try {
    const { targetId } = await send("Target.createTarget", { url: "about:blank" });
    ({ sessionId } = await send("Target.attachToTarget", { targetId, flatten: true }));
    await send("Page.enable");
    await send("Page.addScriptToEvaluateOnNewDocument", { source: prelude });
    const url = `http://127.0.0.1:${server.address().port}/`;
    await Promise.all([next("Page.loadEventFired"), send("Page.navigate", { url })]);
    await use(send);
  } finally {
    browser.kill();
    await ended;
    server.close();
  }
}
