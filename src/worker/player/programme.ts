import { checkTopic } from "../../bus/endpoint.js";
import { topicMatcher } from "../../bus/topic-filter.js";
import { messageOf, RingwayError } from "../../layout/errors.js";
import type { RecordedTopic, RecordingReader } from "../../mcap/read/types.js";
import type { PlayRequest, Programme } from "./protocol.js";

const MAX_LISTED = 8;

/** Works out which topics are played, under which names, and over what time. */
export function planProgramme(
  { topics, statistics, truncated }: RecordingReader,
  request: PlayRequest,
  report: (error: RingwayError) => void,
): { programme: Programme; names: Map<RecordedTopic, string> } {
  const recorded = [...new Set(topics.map(({ name }) => name))];
  const missing = (cause: string) => {
    const listed = recorded.slice(0, MAX_LISTED).map((name) => JSON.stringify(name));
    const more = recorded.length > MAX_LISTED ? ` and ${recorded.length - MAX_LISTED} more` : "";
    return new RingwayError(
      "not_found",
      `Cannot play: ${cause}. The recording has ${listed.join(", ") || "no topics"}${more}.`,
    );
  };
  for (const name of request.rename.keys()) {
    if (!recorded.includes(name))
      throw missing(`there is no topic ${JSON.stringify(name)} to rename`);
  }
  const matches = topicMatcher(request.filter);
  const chosen = topics.filter(({ name }) => matches(name));
  if (chosen.length === 0 && topics.length > 0) throw missing("include and exclude leave no topic");

  const names = new Map<RecordedTopic, string>();
  for (const topic of chosen) {
    const name = withPrefix(request.prefix, request.rename.get(topic.name) ?? topic.name);
    try {
      checkTopic(name);
      names.set(topic, name);
    } catch (error) {
      report(
        new RingwayError(
          "invalid_argument",
          `Channel ${topic.channelId} is not played. ${messageOf(error)} Give it another with rename.`,
        ),
      );
    }
  }

  const { startTime: first = statistics.startTime, endTime: last = statistics.endTime } = request;
  const startTime = first > statistics.startTime ? first : statistics.startTime;
  const endTime = last < statistics.endTime ? last : statistics.endTime;
  if (startTime > endTime) {
    throw new RingwayError(
      "invalid_argument",
      `Cannot play from ${first} to ${last}: the recording's log times run from ${statistics.startTime} to ${statistics.endTime} ns.`,
    );
  }
  const played = Array.from(
    names,
    ([{ name: recordedName, schema, encoding, messageCount }, name]) => ({
      name,
      recordedName,
      typeName: schema?.name,
      encoding,
      messageCount,
    }),
  );
  return { programme: { topics: played, startTime, endTime, truncated }, names };
}

/** Joins with one slash, whether neither, one or both sides bring it. */
function withPrefix(prefix: string, name: string): string {
  return prefix === "" ? name : `${prefix.replace(/\/$/, "")}/${name.replace(/^\//, "")}`;
}
