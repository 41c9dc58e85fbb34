import { expect, test } from "vitest";
import { topicMatcher } from "../../../src/bus/topic-filter.js";

const topics = ["/cam", "/cam/left/image", "/cam/right/info", "/camera", "/imu", "/a.b", "/axb"];

test.each([
  [{}, topics],
  [{ include: [] }, []],
  [{ include: "/cam" }, ["/cam"]],
  [{ include: ["/cam/", "/imu"] }, ["/cam/left/image", "/cam/right/info", "/imu"]],
  [{ include: ["/cam*"] }, ["/cam", "/cam/left/image", "/cam/right/info", "/camera"]],
  [{ include: ["*/image"] }, ["/cam/left/image"]],
  [{ include: ["/*/right/"] }, ["/cam/right/info"]],
  [{ include: ["/cam*am"] }, []],
  [{ include: ["/a.*"] }, ["/a.b"]],
  [{ include: [/^\/a.b$/g] }, ["/a.b", "/axb"]],
  [{ include: ["/cam/"], exclude: [/info$/] }, ["/cam/left/image"]],
  [{ include: ["/imu"], exclude: ["/imu"] }, []],
  [{ exclude: ["/cam*", "/a*"] }, ["/imu"]],
])("%o chooses %o", (filter, chosen) => {
  expect(topics.filter(topicMatcher(filter))).toEqual(chosen);
});

test("a pattern with many stars gives up on a long name without backtracking", () => {
  expect(topicMatcher({ include: `${"*a".repeat(40)}*b*` })("a".repeat(10_000))).toBe(false);
});

test.each([[[7]], [[""]], [null]])("%o is refused as a list of topics", (exclude) => {
  expect(() => topicMatcher({ exclude })).toThrow(
    expect.objectContaining({
      code: "invalid_argument",
      message: expect.stringMatching(/exclude/),
    }),
  );
});
