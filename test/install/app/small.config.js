import ringway from "ringway/vite";

export default { plugins: [ringway()], build: { rolldownOptions: { input: "small.html" } } };
