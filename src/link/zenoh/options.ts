/** The options of `connect` that only a Zenoh link reads. */
export interface ZenohOptions {
  /** The `ROS_DOMAIN_ID` of rmw_zenoh robots and of other runtimes. The default is 0. */
  domainId?: number;
  /** How far the page may fall behind the router before the backlog is dropped. The default is 2000. */
  maxBacklogMs?: number;
  /** By topic, a plain Zenoh key on which it travels as CDR, for programs that announce nothing. */
  keys?: Readonly<Record<string, string>>;
}
