import { expect, test } from "ringway/playwright";
import { Odometry, Twist } from "ringway/ros2";
import { Ball } from "../05-simulation/messages";

test("the dashboard shows the robot's position and drives it", async ({ page, ringway, robot }) => {
  const odometry = robot.publisher("/odom", { type: Odometry, history: 1 });
  const commands = robot.subscribe("/cmd_vel", { type: Twist });
  await page.goto(`/02-react-dashboard/?robot=${robot.url}`);
  await ringway.assertIsolated();

  odometry.publish({ pose: { pose: { position: { x: 1.5, y: -2 } } } });
  await expect(page.getByLabel("Position")).toHaveText("1.50, -2.00");

  await page.getByRole("button", { name: "Forward" }).click();
  expect((await commands.next()).linear.x).toBe(0.2);
});

test("the dashboard cannot drive while the link is down", async ({ page, robot }) => {
  await page.goto(`/02-react-dashboard/?robot=${robot.url}`);
  await expect(page.getByLabel("Link")).toHaveText("connected");

  robot.cut();
  await expect(page.getByRole("button", { name: "Forward" })).toBeDisabled();
  robot.restore();
  await expect(page.getByRole("button", { name: "Forward" })).toBeEnabled();
});

test("the ball falls 19.6 m in two seconds", async ({ page, ringway }) => {
  const ball = await ringway.subscribe("/ball", { type: Ball });
  await page.goto("/05-simulation/");
  await expect(page.getByRole("button", { name: "Run" })).toBeEnabled();

  await ringway.step(2000);
  expect(ball.received).toHaveLength(200);
  expect(ball.received.at(-1)?.height).toBeCloseTo(80.4);
});
