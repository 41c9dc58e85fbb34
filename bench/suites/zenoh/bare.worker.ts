import { Config, Session, type Subscriber } from "@eclipse-zenoh/zenoh-ts";
import { expose } from "comlink";
import { Tally } from "./tally.js";

let session: Session;
let subscriber: Subscriber;
let tally: Tally;

const bare = {
  async connect(url: string) {
    session = await Session.open(new Config(`ws/${new URL(url).host}`, 60_000));
  },
  async listen() {
    tally = new Tally();
    subscriber = await session.declareSubscriber("0/*/pose/**", { handler: () => tally.add() });
  },
  rate: (total: number) => tally.rate(total),
  stop: () => subscriber.undeclare(),
};
export type Bare = typeof bare;

expose(bare);
postMessage("ready");
