import { checkData, FLOOD_BYTES, rateCounter } from "./workload.js";

const count = rateCounter();

onmessage = ({ data: url }) => {
  const socket = new WebSocket(url, "foxglove.websocket.v1");
  socket.binaryType = "arraybuffer";
  socket.onmessage = ({ data }) => {
    if (typeof data === "string") {
      const flood = JSON.parse(data).channels?.find(({ topic }) => topic === "/flood");
      const subscriptions = [{ id: 1, channelId: flood?.id }];
      if (flood) socket.send(JSON.stringify({ op: "subscribe", subscriptions }));
      return;
    }
    // One byte, is_dense, follows the points.
    checkData(new Uint8Array(data, data.byteLength - 1 - FLOOD_BYTES, FLOOD_BYTES), FLOOD_BYTES);
    const rate = count();
    if (rate === undefined) return;
    socket.close();
    postMessage(rate);
  };
};
