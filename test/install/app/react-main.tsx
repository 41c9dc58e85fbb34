import { StrictMode } from "react";
import { createRoot } from "react-dom/client";
import { Shell } from "./shell";

createRoot(document.querySelector("main")!).render(
  <StrictMode>
    <Shell />
  </StrictMode>,
);
