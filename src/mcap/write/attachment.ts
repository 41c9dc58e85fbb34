/** A file that is stored inside an MCAP file. */
export interface Attachment {
  name: string;
  mediaType: string;
  logTime: bigint;
  createTime: bigint;
  data: Uint8Array;
}
