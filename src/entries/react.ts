"use client";

export { useLink, type UseLinkResult } from "../ui/react/link.js";
export { RingwayProvider, useRuntime, type RingwayProviderProps } from "../ui/react/provider.js";
export { usePublisher } from "../ui/react/publisher.js";
export { useRecorder, type UseRecorderResult } from "../ui/react/recorder.js";
export { useSubscription } from "../ui/react/subscription.js";
export { useTopic, type UseTopicOptions } from "../ui/react/topic.js";
