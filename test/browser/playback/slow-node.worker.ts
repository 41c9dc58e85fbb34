import { message, t } from "ringway";
import { defineNode, hostNodes } from "ringway/worker";

const Count = message("test/msg/Count", { n: t.int32 });

hostNodes({
  echo: defineNode({
    inputs: { count: { topic: "/odd", type: Count, depth: 4 } },
    outputs: { echo: { topic: "/echo", type: Count } },
    trigger: "count",
    tick({ count }, { echo }) {
      for (const end = performance.now() + 0.2; performance.now() < end;);
      echo.publish({ n: count.n });
    },
  }),
});
