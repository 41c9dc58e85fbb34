export { expect } from "@playwright/test";
export { test } from "../tools/playwright/fixtures.js";
export type {
  FakePublisher,
  FakeRobot,
  FakeRobotOptions,
  Messages,
  PageRuntime,
  RingwayFixtures,
} from "../tools/playwright/types.js";
