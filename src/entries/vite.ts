export { ringway as default, type PluginOptions } from "../tools/vite/plugin.js";
