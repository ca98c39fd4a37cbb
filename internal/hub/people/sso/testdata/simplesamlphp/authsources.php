<?php
$config = ['people' => [
    'exampleauth:UserPass',
    'ann:secret' => ['uid' => ['ann.lee'], 'mail' => ['Ann@example.com'], 'displayName' => ['Ann Lée'], 'memberOf' => ['g-1', 'g-2']],
]];
