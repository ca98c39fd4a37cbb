version: "2"

linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - depguard
    - errorlint
    - gocheckcompilerdirectives
    - nolintlint
    - rowserrcheck
    - unconvert
    - wastedassign
  exclusions:
    presets: [std-error-handling]
    rules:
      - path: _test\.go$
        linters: [errcheck, bodyclose]
      - source: websocket\.Dial # it closes the body itself
        linters: [bodyclose]
  settings:
    errcheck:
      exclude-functions: [(*database/sql.Tx).Rollback, (*github.com/coder/websocket.Conn).CloseNow, golang.org/x/term.Restore]
    staticcheck:
      checks: [all, -ST1000, -ST1003, -ST1005, -QF1001, -QF1008, -QF1011, -ST1023]
    # Imports point down the list in docs/architecture.md. Each of the first rules denies one package to those
    # below it.
    depguard:
      rules:
        cli:
          files: ["**/internal/{demo,hub,api,assistant,gonotes,transfer,webhook,backup,sso,scim,feed,live,review,invite,notify,apikey,share,search,category,note,workspace,identity,audit,outbox,mail,setting,journal,store}/**", "!$test"]
          deny: [{pkg: github.com/felloe/felloe/internal/cli$, desc: imports point down}]
        demo:
          files: ["**/internal/{hub,api,assistant,gonotes,transfer,webhook,backup,sso,scim,feed,live,review,invite,notify,apikey,share,search,category,note,workspace,identity,audit,outbox,mail,setting,journal,store}/**", "!$test"]
          deny: [{pkg: github.com/felloe/felloe/internal/demo$, desc: imports point down}]
        hub:
          files: ["**/internal/{api,assistant,gonotes,transfer,webhook,backup,sso,scim,feed,live,review,invite,notify,apikey,share,search,category,note,workspace,identity,audit,outbox,mail,setting,journal,store}/**", "!$test"]
          deny: [{pkg: github.com/felloe/felloe/internal/hub$, desc: imports point down}]
        api:
          files: ["**/internal/{assistant,gonotes,transfer,webhook,backup,sso,scim,feed,live,review,invite,notify,apikey,share,search,category,note,workspace,identity,audit,outbox,mail,setting,journal,store}/**", "!$test"]
          deny: [{pkg: github.com/felloe/felloe/internal/api$, desc: imports point down}]
        assistant:
          files: ["**/internal/{gonotes,transfer,webhook,backup,sso,scim,feed,live,review,invite,notify,apikey,share,search,category,note,workspace,identity,audit,outbox,mail,setting,journal,store}/**", "!$test"]
          deny: [{pkg: github.com/felloe/felloe/internal/assistant$, desc: imports point down}]
        gonotes:
          files: ["**/internal/{transfer,webhook,backup,sso,scim,feed,live,review,invite,notify,apikey,share,search,category,note,workspace,identity,audit,outbox,mail,setting,journal,store}/**", "!$test"]
          deny: [{pkg: github.com/felloe/felloe/internal/gonotes$, desc: imports point down}]
        transfer:
          files: ["**/internal/{webhook,backup,sso,scim,feed,live,review,invite,notify,apikey,share,search,category,note,workspace,identity,audit,outbox,mail,setting,journal,store}/**", "!$test"]
          deny: [{pkg: github.com/felloe/felloe/internal/transfer$, desc: imports point down}]
        webhook:
          files: ["**/internal/{backup,sso,scim,feed,live,review,invite,notify,apikey,share,search,category,note,workspace,identity,audit,outbox,mail,setting,journal,store}/**", "!$test"]
          deny: [{pkg: github.com/felloe/felloe/internal/webhook$, desc: imports point down}]
        backup:
          files: ["**/internal/{sso,scim,feed,live,review,invite,notify,apikey,share,search,category,note,workspace,identity,audit,outbox,mail,setting,journal,store}/**", "!$test"]
          deny: [{pkg: github.com/felloe/felloe/internal/backup$, desc: imports point down}]
        sso:
          files: ["**/internal/{scim,feed,live,review,invite,notify,apikey,share,search,category,note,workspace,identity,audit,outbox,mail,setting,journal,store}/**", "!$test"]
          deny: [{pkg: github.com/felloe/felloe/internal/sso$, desc: imports point down}]
        scim:
          files: ["**/internal/{feed,live,review,invite,notify,apikey,share,search,category,note,workspace,identity,audit,outbox,mail,setting,journal,store}/**", "!$test"]
          deny: [{pkg: github.com/felloe/felloe/internal/scim$, desc: imports point down}]
        feed:
          files: ["**/internal/{live,review,invite,notify,apikey,share,search,category,note,workspace,identity,audit,outbox,mail,setting,journal,store}/**", "!$test"]
          deny: [{pkg: github.com/felloe/felloe/internal/feed$, desc: imports point down}]
        live:
          files: ["**/internal/{review,invite,notify,apikey,share,search,category,note,workspace,identity,audit,outbox,mail,setting,journal,store}/**", "!$test"]
          deny: [{pkg: github.com/felloe/felloe/internal/live$, desc: imports point down}]
        review:
          files: ["**/internal/{invite,notify,apikey,share,search,category,note,workspace,identity,audit,outbox,mail,setting,journal,store}/**", "!$test"]
          deny: [{pkg: github.com/felloe/felloe/internal/review$, desc: imports point down}]
        invite:
          files: ["**/internal/{notify,apikey,share,search,category,note,workspace,identity,audit,outbox,mail,setting,journal,store}/**", "!$test"]
          deny: [{pkg: github.com/felloe/felloe/internal/invite$, desc: imports point down}]
        notify:
          files: ["**/internal/{apikey,share,search,category,note,workspace,identity,audit,outbox,mail,setting,journal,store}/**", "!$test"]
          deny: [{pkg: github.com/felloe/felloe/internal/notify$, desc: imports point down}]
        apikey:
          files: ["**/internal/{share,search,category,note,workspace,identity,audit,outbox,mail,setting,journal,store}/**", "!$test"]
          deny: [{pkg: github.com/felloe/felloe/internal/apikey$, desc: imports point down}]
        share:
          files: ["**/internal/{search,category,note,workspace,identity,audit,outbox,mail,setting,journal,store}/**", "!$test"]
          deny: [{pkg: github.com/felloe/felloe/internal/share$, desc: imports point down}]
        search:
          files: ["**/internal/{category,note,workspace,identity,audit,outbox,mail,setting,journal,store}/**", "!$test"]
          deny: [{pkg: github.com/felloe/felloe/internal/search$, desc: imports point down}]
        category:
          files: ["**/internal/{note,workspace,identity,audit,outbox,mail,setting,journal,store}/**", "!$test"]
          deny: [{pkg: github.com/felloe/felloe/internal/category$, desc: imports point down}]
        note:
          files: ["**/internal/{workspace,identity,audit,outbox,mail,setting,journal,store}/**", "!$test"]
          deny: [{pkg: github.com/felloe/felloe/internal/note$, desc: imports point down}]
        workspace:
          files: ["**/internal/{identity,audit,outbox,mail,setting,journal,store}/**", "!$test"]
          deny: [{pkg: github.com/felloe/felloe/internal/workspace$, desc: imports point down}]
        identity:
          files: ["**/internal/{audit,outbox,mail,setting,journal,store}/**", "!$test"]
          deny: [{pkg: github.com/felloe/felloe/internal/identity$, desc: imports point down}]
        audit:
          files: ["**/internal/{outbox,mail,setting,journal,store}/**", "!$test"]
          deny: [{pkg: github.com/felloe/felloe/internal/audit$, desc: imports point down}]
        outbox:
          files: ["**/internal/{mail,setting,journal,store}/**", "!$test"]
          deny: [{pkg: github.com/felloe/felloe/internal/outbox$, desc: imports point down}]
        mail:
          files: ["**/internal/{setting,journal,store}/**", "!$test"]
          deny: [{pkg: github.com/felloe/felloe/internal/mail$, desc: imports point down}]
        setting:
          files: ["**/internal/{journal,store}/**", "!$test"]
          deny: [{pkg: github.com/felloe/felloe/internal/setting$, desc: imports point down}]
        journal:
          files: ["**/internal/store/**", "!$test"]
          deny: [{pkg: github.com/felloe/felloe/internal/journal$, desc: imports point down}]
        low:
          list-mode: lax
          files: ["**/internal/{blob,cluster,egress,event,monitor,secret}/**", "!$test"]
          allow:
            - github.com/felloe/felloe/internal/event
            - github.com/felloe/felloe/internal/fault
          deny:
            - {pkg: github.com/felloe/felloe/internal/, desc: these packages know nothing of the hub}
        spoke:
          list-mode: lax
          files: ["**/internal/spoke/**", "!$test"]
          allow:
            - github.com/felloe/felloe/internal/spoke
            - github.com/felloe/felloe/internal/access
            - github.com/felloe/felloe/internal/merge
            - github.com/felloe/felloe/internal/likeness
            - github.com/felloe/felloe/internal/markdown
            - github.com/felloe/felloe/internal/protocol
            - github.com/felloe/felloe/internal/words
            - github.com/felloe/felloe/internal/filename
            - github.com/felloe/felloe/internal/textfile
            - github.com/felloe/felloe/internal/field
            - github.com/felloe/felloe/internal/delta
            - github.com/felloe/felloe/internal/fault
          deny:
            - {pkg: github.com/felloe/felloe/internal/, desc: a spoke knows the hub only through protocol}
        pure:
          list-mode: lax
          files: ["**/internal/{access,merge,likeness,markdown,protocol,words,filename,textfile,field,delta,fault}/**", "!$test"]
          allow:
            - github.com/felloe/felloe/internal/access
            - github.com/felloe/felloe/internal/merge
            - github.com/felloe/felloe/internal/likeness
            - github.com/felloe/felloe/internal/markdown
            - github.com/felloe/felloe/internal/protocol
            - github.com/felloe/felloe/internal/words
            - github.com/felloe/felloe/internal/filename
            - github.com/felloe/felloe/internal/textfile
            - github.com/felloe/felloe/internal/field
            - github.com/felloe/felloe/internal/delta
            - github.com/felloe/felloe/internal/fault
          deny:
            - {pkg: github.com/felloe/felloe/internal/, desc: pure packages import only each other}
            - {pkg: os, desc: pure packages do no I/O}
            - {pkg: net/http, desc: pure packages do no I/O}
            - {pkg: database/sql, desc: pure packages do no I/O}
        testkit:
          list-mode: lax
          files: ["$all", "!$test", "!**/testkit/**"]
          deny:
            - {pkg: github.com/felloe/felloe/internal/testkit, desc: only for tests}

formatters:
  enable: [gofmt]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
