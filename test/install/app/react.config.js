import react from "@vitejs/plugin-react";
import ringway from "ringway/vite";

export default { plugins: [react(), ringway()] };
