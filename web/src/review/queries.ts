import { useQuery } from "@tanstack/react-query";
import { allPages, api, refresh } from "../api/client";
import { queryKeys } from "../api/queryKeys";
import { attempt } from "../ui/Toast";

export function useThreads(id: string) {
  return useQuery({
    queryKey: queryKeys.review.threads(id),
    queryFn: () => allPages((query) => api.GET("/notes/{id}/threads", { params: { path: { id }, query } })),
    staleTime: 0,
  });
}

/** Each suggestion holds two whole texts, so decided ones are fetched only when they are asked for. */
export function useSuggestions(id: string, decided: boolean) {
  const status = decided ? undefined : "open";
  return useQuery({
    queryKey: queryKeys.review.suggestions(id, status),
    queryFn: () =>
      allPages((page) => api.GET("/notes/{id}/suggestions", { params: { path: { id }, query: { ...page, status } } })),
    placeholderData: (previous) => previous,
    staleTime: 0,
  });
}

export function refreshReview(): Promise<void> {
  return refresh(queryKeys.review.all);
}

/** Runs what a button does, and shows the result whether or not it worked. */
export function runReviewAction(action: () => Promise<unknown>): Promise<void> {
  return attempt(action).then(refreshReview);
}
