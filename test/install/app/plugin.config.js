import ringway from "ringway/vite";

export default {
  base: "/fleet/app/",
  plugins: [ringway()],
  build: { rolldownOptions: { input: ["index.html", "optional.html"] } },
};
