import ringway from "ringway/vite";

export default { plugins: [ringway()] };
