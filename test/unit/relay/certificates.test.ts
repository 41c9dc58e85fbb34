import { createHash, X509Certificate } from "node:crypto";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { generate } from "selfsigned";
import { expect, onTestFinished, test, vi } from "vitest";
import { certificateFiles, ownCertificates } from "../../../src/tools/relay/certificates.js";
import { openViewer, robotAndRelay } from "./viewers.js";

const DAY_MS = 86_400_000;

function scratch() {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), "ringway-certificates-"));
  onTestFinished(() => fs.rmSync(folder, { recursive: true }));
  return folder;
}

async function writePair(folder: string, options = {}) {
  const extensions = [{ name: "subjectAltName", altNames: [{ type: 7, ip: "127.0.0.1" }] }];
  const made = await generate([{ name: "commonName", value: "robot" }], {
    keyType: "ec",
    algorithm: "sha256",
    extensions,
    ...options,
  } as never);
  const files = { cert: path.join(folder, "cert.pem"), key: path.join(folder, "key.pem") };
  fs.writeFileSync(files.cert, made.cert);
  fs.writeFileSync(files.key, made.private);
  return { files, pem: made.cert };
}

test("each certificate suits a browser, and was announced while the one before was in use", async () => {
  let now = Date.UTC(2030, 0, 1);
  const source = ownCertificates(scratch(), expect.unreachable, () => now);
  let before = await source();
  let renewals = 0;
  for (let hours = 0; hours < 45 * 24; hours += 6, now += DAY_MS / 4) {
    const current = await source();
    const parsed = new X509Certificate(current.cert);
    const [from, to] = [Date.parse(parsed.validFrom), Date.parse(parsed.validTo)];
    expect(parsed.publicKey.asymmetricKeyDetails.namedCurve).toBe("prime256v1");
    expect(to - from).toBeLessThan(14 * DAY_MS);
    expect(Math.min(now - from, to - now)).toBeGreaterThanOrEqual(DAY_MS);
    expect(current.hashes[0]).toBe(createHash("sha256").update(parsed.raw).digest("hex"));
    expect(before.hashes).toContain(current.hashes[0]);
    renewals += +(current.cert !== before.cert);
    before = current;
  }
  expect(renewals).toBe(4);
});

test("a restart keeps the certificates, in a file that only its owner reads", async () => {
  const folder = path.join(scratch(), "state");
  const first = await ownCertificates(folder, expect.unreachable)();
  expect(await ownCertificates(folder, expect.unreachable)()).toEqual(first);
  const modes = fs.readdirSync(folder).map((name) => fs.statSync(path.join(folder, name)).mode);
  expect(modes.map((mode) => mode & 0o777)).toEqual([0o600]);
});

test("a damaged store, a folder that cannot be made and a clock that jumps all give a certificate", async () => {
  const folder = scratch();
  const log = vi.fn();
  const store = path.join(folder, "relay-certificates.json");
  fs.writeFileSync(store, '{"version":1,"certificates":[{"cert":"cut');
  let now = 100 * DAY_MS;
  const source = ownCertificates(folder, log, () => now);
  await source();
  expect(log).toHaveBeenLastCalledWith(expect.stringContaining("the certificates are new"));
  now = Date.now();
  expect(Date.parse(new X509Certificate((await source()).cert).validTo)).toBeGreaterThan(now);

  expect((await ownCertificates(path.join(store, "x"), log)()).hashes).toHaveLength(2);
  expect(log).toHaveBeenLastCalledWith(expect.stringContaining("a restart will change them"));
});

test("the user's certificate reads the same however it was saved", async () => {
  const { files, pem } = await writePair(scratch());
  const source = certificateFiles(files.cert, files.key);
  const clean = await source();
  const windows = `\ufeffsubject=robot\n${pem}`.replaceAll("\n", " \r\n");
  for (const encoding of ["utf8", "utf16le"] as const) {
    fs.writeFileSync(files.cert, windows, encoding);
    expect(await source()).toEqual(clean);
  }
});

test("a certificate that cannot be used is named, with the cause", async () => {
  const [one, other] = [await writePair(scratch()), await writePair(scratch())];
  const past = { notBeforeDate: new Date("2020-01-01"), notAfterDate: new Date("2020-02-01") };
  const [old, locked] = [
    await writePair(scratch(), past),
    await writePair(scratch(), { passphrase: "secret" }),
  ];
  for (const [cert, key, cause] of [
    [one.files.cert, other.files.key, "does not belong"],
    [old.files.cert, old.files.key, "expired on 2020-02-01"],
    [locked.files.cert, locked.files.key, "has a passphrase"],
    [one.files.cert, import.meta.filename.replace("certificates.test", "samples"), "not in PEM"],
    [`${one.files.cert}.missing`, one.files.key, "ENOENT"],
  ]) {
    await expect(certificateFiles(cert, key)()).rejects.toMatchObject({
      code: "invalid_argument",
      message: expect.stringMatching(new RegExp(`cert\\.pem.*${cause}`)),
    });
  }
});

test("with the user's certificate the relay serves wss://, and takes up a renewed one", async () => {
  const folder = scratch();
  const first = await writePair(folder);
  const listeners = [];
  const webtransport = async ({ cert }) => {
    const listener = { cert, open: true, close: async () => void (listener.open = false) };
    listeners.push(listener);
    return listener;
  };
  const { url, logged } = await robotAndRelay({ ...first.files, webtransport, renewalCheckMs: 20 });
  expect(url).toMatch(/^wss:\/\/127\.0\.0\.1:/);
  const early = await openViewer(url, {}, { ca: first.pem });

  const second = await writePair(folder);
  await logged(/renewed/);
  await openViewer(url, {}, { ca: second.pem });
  await expect(openViewer(url, {}, { ca: first.pem })).rejects.toThrow(/certificate/);
  expect(listeners.map(({ cert, open }) => [cert.trim(), open])).toEqual([
    [first.pem.trim(), false],
    [second.pem.trim(), true],
  ]);
  expect(early.events.closed).not.toHaveBeenCalled();
});
