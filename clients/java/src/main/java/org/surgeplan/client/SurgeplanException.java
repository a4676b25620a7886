package org.surgeplan.client;

/** The base of every failure that the client reports. */
public class SurgeplanException extends RuntimeException {
  SurgeplanException(String message, Throwable cause) {
    super(message, cause);
  }

  /** The gateway did not answer, although the request was repeated. */
  public static final class Unreachable extends SurgeplanException {
    Unreachable(String url, Throwable cause) {
      super("The gateway at " + url + " does not answer.", cause);
    }
  }

  /** The job was cancelled before it had a result. */
  public static final class Cancelled extends SurgeplanException {
    Cancelled(String id) {
      super("Job " + id + " was cancelled before it had a result.", null);
    }
  }
}
