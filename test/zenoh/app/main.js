import { createRuntime, message, t } from "ringway";
import "ringway/zenoh";

const Height = message("Height", { metres: t.float64 });
const router = new URLSearchParams(location.search).get("router");
const [sender, receiver] = [await createRuntime(), await createRuntime()];
await sender.connect(router, { outgoing: ["/height"], timeoutMs: 60_000 });
await receiver.connect(router, { timeoutMs: 60_000 });

receiver.subscribe("/height", ({ metres }) => (document.querySelector("output").value = metres));
const heights = sender.publisher("/height", { type: Height });
setInterval(() => heights.publish({ metres: 2.5 }), 20);
