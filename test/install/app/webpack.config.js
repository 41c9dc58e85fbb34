import path from "node:path";

export default {
  mode: "production",
  entry: { index: "./page.ts", optional: "./optional.ts" },
  output: { path: path.resolve("webpack-dist"), clean: true },
  resolve: { extensions: [".ts", "..."] },
  module: { rules: [{ test: /\.ts$/, loader: "ts-loader", options: { transpileOnly: true } }] },
  performance: false,
};
