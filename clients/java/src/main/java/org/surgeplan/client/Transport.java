package org.surgeplan.client;

import java.io.IOException;
import java.net.URI;
import java.net.URLEncoder;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpRequest.BodyPublishers;
import java.net.http.HttpResponse;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.time.Instant;
import java.time.format.DateTimeFormatter;
import java.time.format.DateTimeParseException;
import java.util.Set;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.Supplier;
import org.surgeplan.client.model.ProblemDocument;

/** Sends requests, and repeats them through lost connections and a busy gateway. */
record Transport(String url, Supplier<String> apiKey, Duration retryFor, HttpClient http) {
  private static final Set<Integer> PASSING_STATUSES = Set.of(429, 502, 503, 504);
  private static final long FIRST_PAUSE_MS = 200;
  private static final long LONGEST_PAUSE_MS = 5000;
  // An evaluation answers only when it is done, and a service may have to compile first.
  private static final Duration TIMEOUT = Duration.ofMinutes(10);

  static String escape(String text) {
    return URLEncoder.encode(text, StandardCharsets.UTF_8).replace("+", "%20");
  }

  HttpRequest.Builder to(String route) {
    return HttpRequest.newBuilder(URI.create(url + route)).timeout(TIMEOUT);
  }

  HttpRequest.Builder post(String route, Object document) {
    return to(route)
        .header("Content-Type", "application/json")
        .POST(BodyPublishers.ofString(Json.write(document)));
  }

  <T> T call(HttpRequest.Builder request, Class<T> answer) throws InterruptedException {
    return Json.read(send(request), answer);
  }

  byte[] send(HttpRequest.Builder request) throws InterruptedException {
    Instant deadline = null;
    for (long pause = FIRST_PAUSE_MS; ; pause = Math.min(2 * pause, LONGEST_PAUSE_MS)) {
      String key = apiKey.get();
      if (key != null && !key.isBlank()) {
        request.setHeader("Authorization", "Bearer " + key.strip());
      }
      long wait = ThreadLocalRandom.current().nextLong(pause / 2, pause);
      SurgeplanException failure;
      try {
        var response = http.send(request.build(), HttpResponse.BodyHandlers.ofByteArray());
        if (response.statusCode() < 300) {
          return response.body();
        }
        failure = ApiException.of(problem(response.body()).status((long) response.statusCode()));
        if (!PASSING_STATUSES.contains(response.statusCode())) {
          throw failure;
        }
        wait = Math.max(wait, millisUntil(response.headers().firstValue("Retry-After").orElse("")));
      } catch (IOException error) {
        failure = new SurgeplanException.Unreachable(url, error);
      }
      deadline = deadline == null ? Instant.now().plus(retryFor) : deadline;
      if (Instant.now().plusMillis(wait).isAfter(deadline)) {
        throw failure;
      }
      Thread.sleep(wait);
    }
  }

  private static ProblemDocument problem(byte[] body) {
    try {
      return Json.read(body, ProblemDocument.class);
    } catch (SurgeplanException errorPageOfProxy) {
      return new ProblemDocument();
    }
  }

  private static long millisUntil(String retryAfter) {
    if (retryAfter.matches("\\d{1,9}")) {
      return 1000 * Long.parseLong(retryAfter);
    }
    try {
      Instant date = DateTimeFormatter.RFC_1123_DATE_TIME.parse(retryAfter, Instant::from);
      return Duration.between(Instant.now(), date).toMillis();
    } catch (DateTimeParseException absent) {
      return 0;
    }
  }
}
